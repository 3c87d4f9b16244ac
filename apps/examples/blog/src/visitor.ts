import { contextKey, HttpError, type Middleware, reverse, type WebRequest } from "@potcake/web";
import { db } from "./database.js";
import { User } from "./models.js";

const userKey = contextKey<User | undefined>("user");

/** What the layout shows of the person who asks. */
export interface Visitor {
  user?: User;
  notices: string[];
}

export function visitor(req: WebRequest): Visitor {
  return { user: req.get(userKey), notices: req.session.flash("notice") };
}

export function currentUser(req: WebRequest): User {
  const user = req.get(userKey);
  if (!user) throw new HttpError(401, `Log in first, at ${reverse("logIn")}.`);
  return user;
}

export const loadUser: Middleware = (next) => async (req, res) => {
  const id = req.session.get<number>("userId");
  if (id !== undefined) req.set(userKey, await db.find(User, id));
  await next(req, res);
};

/** Sends a stranger to the log-in page, which sends them back. */
export const loginRequired: Middleware = (next) => (req, res) => {
  if (req.get(userKey)) return next(req, res);
  req.session.flash("notice", "Log in or sign up first.");
  res.redirect(`${reverse("logIn")}?next=${encodeURIComponent(req.method === "GET" ? req.path : "/")}`);
};
