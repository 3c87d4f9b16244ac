import { expect, test } from "vitest";
import { app } from "./app.js";

const submit = (text: string) => app.fetch("/", { method: "POST", body: new URLSearchParams({ text }) });

test("a saved note is listed, and has a page", async () => {
  const saved = await submit("Fish & chips");
  expect(saved.headers.get("location")).toBe("/");

  const home = await app.fetch("/");
  expect(await home.text()).toContain("Fish &amp; chips");
  expect((await app.fetch(app.reverse("note", 1))).status).toBe(200);
});

test("a note that is too long is shown again, to be mended", async () => {
  const text = "a".repeat(201);
  const response = await submit(text);
  expect(response.status).toBe(422);
  expect(await response.text()).toContain(text);
});
