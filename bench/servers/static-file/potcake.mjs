import { WebApp } from "@potcake/web";

await new WebApp({ rootStaticDirectory: process.env.FOLDER }).listen({ host: "127.0.0.1" });
