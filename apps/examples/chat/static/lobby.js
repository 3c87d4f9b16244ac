const activity = document.querySelector("#activity");
const feed = new EventSource(activity.dataset.url);

feed.addEventListener("visitors", ({ data }) => {
  document.querySelector("#visitors").textContent = data;
});

feed.addEventListener("activity", ({ data }) => {
  activity.prepend(Object.assign(document.createElement("li"), { textContent: data }));
});
