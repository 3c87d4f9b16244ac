import { HttpError, json, reverse, WebApp } from "@potcake/web";
import { Task, TaskFilter } from "./tasks.js";

const tasks = new Map<number, Task>();
let lastId = 0;

function find(id: number): Task {
  const task = tasks.get(id);
  if (!task) throw new HttpError(404, `There is no task ${id}.`);
  return task;
}

const app = new WebApp({ openApi: { path: "/openapi.json", title: "Tasks", prefix: "/tasks/" } });

app.get("/", (_req, res) => res.redirect("/openapi.json"));

app.get(
  "/tasks/",
  (req, res) => {
    const { done, tags, limit } = req.input.query;
    const isWanted = (task: Task): boolean =>
      (done === undefined || task.done === done) && tags.every((tag) => task.tags.includes(tag));
    res.json([...tasks.values()].filter(isWanted).slice(0, limit));
  },
  { name: "listTasks", query: TaskFilter, returns: json.array(Task) },
);

app.post(
  "/tasks/",
  (req, res) => {
    const task = Object.assign(req.input.body, { id: ++lastId, createdFrom: req.ip });
    tasks.set(task.id, task);
    res.status(201).header("location", reverse("getTask", task.id)).json(task);
  },
  { name: "createTask", summary: "Add a task", body: Task, returns: Task },
);

app.get("/tasks/<int:id>/", (_req, res, id) => res.json(find(id)), { name: "getTask", returns: Task });

app.put(
  "/tasks/<int:id>/",
  (req, res, id) => {
    const task = Object.assign(req.input.body, { id, createdFrom: find(id).createdFrom });
    tasks.set(id, task);
    res.json(task);
  },
  { name: "replaceTask", body: Task, returns: Task },
);

app.delete("/tasks/<int:id>/", (_req, _res, id) => void tasks.delete(find(id).id), "deleteTask");

await app.run();
