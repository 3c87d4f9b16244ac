import { WebApp } from "@potcake/web";
import { loadOrder } from "./orders.mjs";

const Order = await loadOrder();

await new WebApp().post("/orders", (req, res) => res.json(req.input.body), { body: Order, returns: Order }).listen();
