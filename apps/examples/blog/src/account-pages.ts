import {
  action,
  hashPassword,
  rateLimit,
  reverse,
  verifyPassword,
  type WebRequest,
  type WebResponse,
} from "@potcake/web";
import { UniqueViolation } from "@potcake/web/db";
import { db } from "./database.js";
import { Credentials, User } from "./models.js";
import { visitor } from "./visitor.js";

type Errors = { name?: string; password?: string };

const limited = { middleware: [rateLimit({ name: "accounts", limit: 10, windowSeconds: 60 })] };

export class AccountPages {
  @action.get("/signup/")
  signUp(req: WebRequest, res: WebResponse): void {
    showForm(req, res, true);
  }

  @action.post("/signup/", limited)
  async submitSignUp(req: WebRequest, res: WebResponse): Promise<void> {
    const form = await req.bind(Credentials);
    if (form.errors) return showForm(req, res, true, form.errors, form.values.name);
    const { name, password } = form.value;
    const fields = { name, login: loginOf(name), passwordHash: await hashPassword(password) };
    try {
      enter(req, res, await db.insert(User, fields));
    } catch (error) {
      if (!(error instanceof UniqueViolation)) throw error;
      showForm(req, res, true, { name: "That name is taken." }, name);
    }
  }

  @action.get("/login/")
  logIn(req: WebRequest, res: WebResponse): void {
    showForm(req, res, false);
  }

  @action.post("/login/", limited)
  async submitLogIn(req: WebRequest, res: WebResponse): Promise<void> {
    const form = await req.bind(Credentials);
    if (form.errors) return showForm(req, res, false, form.errors, form.values.name);
    const { name, password } = form.value;
    const user = await db.select(User).where("login", "=", loginOf(name)).executeTakeFirst();
    if ((await verifyPassword(password, user?.passwordHash)) && user) return enter(req, res, user);
    showForm(req, res, false, { password: "Wrong name or password." }, name);
  }

  @action.post("/logout/")
  logOut(req: WebRequest, res: WebResponse): void {
    req.session.destroy();
    req.session.flash("notice", "You are logged out.");
    res.redirect(reverse("index"));
  }
}

function loginOf(name: string): string {
  return name.normalize("NFKC").toLowerCase();
}

/** Where to go after logging in: only ever a path on this site. */
function nextPath(req: WebRequest): string {
  const next = req.query.get("next") ?? "";
  return /^\/[\w%-][\w%/-]*$/.test(next) ? next : reverse("index");
}

function showForm(req: WebRequest, res: WebResponse, isNew: boolean, errors?: Errors, name?: string): void {
  res.status(errors ? 422 : 200).render("account", { visitor: visitor(req), isNew, next: nextPath(req), errors, name });
}

function enter(req: WebRequest, res: WebResponse, user: User): void {
  req.session.regenerate();
  req.session.set("userId", user.id);
  req.session.flash("notice", `Welcome, ${user.name}.`);
  res.redirect(nextPath(req));
}
