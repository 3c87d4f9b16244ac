import { WebApp } from "@potcake/web";
import { pageData } from "./page.mjs";

const data = pageData(13);

await new WebApp({ baseDirectory: new URL(".", import.meta.url) })
  .get("/", (_req, res) => res.render("page", data))
  .run();
