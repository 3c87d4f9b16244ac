const list = document.querySelector("#articles");
let feed;

/** Takes the list from a fresh copy of the page, so its markup has one home, and a missed event loses nothing. */
async function catchUp() {
  const response = await fetch(location.href, { credentials: "omit" });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const newest = Number(list.querySelector(".card")?.dataset.id ?? 0);
  const added = [...page.querySelectorAll(".card")].filter((card) => Number(card.dataset.id) > newest);
  for (const card of added) card.classList.add("fresh");
  if (added.length > 0) list.replaceChildren(...page.querySelector("#articles").children);
}

function listen() {
  feed?.close();
  // A browser has only a few connections to a site, so a hidden tab gives its own back.
  if (document.hidden) return;
  feed = new EventSource(list.dataset.feed);
  feed.onopen = feed.onmessage = () => catchUp().catch(console.warn);
  // EventSource reconnects by itself, except after an error page such as a proxy's 502.
  feed.onerror = () => feed.readyState === EventSource.CLOSED && setTimeout(listen, 5000);
}

document.addEventListener("visibilitychange", listen);
listen();
