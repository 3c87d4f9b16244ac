import { html, staticPath, WebApp } from "@potcake/web";

// `rootStaticDirectory` is served at `staticRoutePath`: by default, the folder `static` at /static/.
const app = new WebApp({ baseDirectory: new URL(".", import.meta.url) })
  .serveFile("/robots.txt", "static/robots.txt")
  .get("/", (_req, res) => {
    const page = html`<!doctype html>
      <html lang="en">
        <title>Static files from one folder</title>
        <link rel="icon" href="${staticPath("images/paw.svg")}">
        <link rel="stylesheet" href="${staticPath("css/site.css")}">
        <h1>Static files from one folder</h1>
        <p>This page's stylesheet and image come from <code>static/</code>.</p>
      </html>`;
    res.html(String(page));
  });

await app.run();
