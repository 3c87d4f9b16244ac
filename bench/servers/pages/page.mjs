// One page for every engine: a table of messages, some of which need escaping.
const MESSAGES = [
  "A bad random number generator: 1, 1, 1, 1, 1, 4.33e+67, 1, 1, 1",
  "Any program that runs right is obsolete.",
  '<script>alert("This must not run.");</script>',
  "Backups are for people who have lost data before.",
  "Caches hide problems & make new ones.",
  "Every fast path has a slow day.",
  "フレームワークのベンチマーク",
  "It works on my machine, and we are not shipping my machine.",
  "Naming things is one of the hard problems.",
  "Old code never dies: it gets a wrapper.",
  "Read the error message. Then read it again.",
  "The second system is the one to fear.",
  "Weeks of coding can save hours of planning.",
];

export function pageData(count) {
  const rows = Array.from({ length: count }, (_, index) => ({
    id: index + 1,
    author: `author${index % 7}`,
    message: MESSAGES[index % MESSAGES.length],
    isNew: index % 3 === 0,
  }));
  return { title: "Messages & notes", rows };
}

export const ETA =
  "<!DOCTYPE html><html><head><title><%= it.title %></title></head><body><h1><%= it.title %></h1><table>" +
  '<% for (const row of it.rows) { %><tr data-id="<%= row.id %>"><td><%= row.author %></td><td><%= row.message %></td>' +
  "<td><% if (row.isNew) { %><b>new</b><% } %></td></tr><% } %></table></body></html>";
