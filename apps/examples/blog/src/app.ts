import { getEnvVar, HttpError, WebApp } from "@potcake/web";
import { AccountPages } from "./account-pages.js";
import { api } from "./api.js";
import { ArticlePages, commentsHost } from "./article-pages.js";
import { commentsLibrary } from "./comments/library.js";
import { db, migrations } from "./database.js";
import { loadUser, visitor } from "./visitor.js";

export const app = new WebApp({
  session: {},
  store: getEnvVar("REDIS_URL", "") || undefined,
  behindSecureProxy: getEnvVar("BEHIND_SECURE_PROXY", false),
  contentSecurityPolicy: "default-src 'self'",
  openApi: { path: "/api/openapi.json", prefix: "/api/", title: "Potcake blog" },
  healthCheck: { checks: { database: () => db.kysely.selectFrom("users").select("id").limit(1).execute() } },
});

app.onStart(() => db.migrate(migrations));
app.onStop(() => db.close());

app.addMiddleware(loadUser);
app.mount("/", new ArticlePages());
app.mount("/", new AccountPages());
app.mount("/comments", commentsLibrary(db, commentsHost));
app.mount("/api", api, { namespace: "api" });

app.notFound(() => {
  throw new HttpError(404, "There is no page at this address.");
});

app.onError((error, req, res) => {
  // With no body set here, the API's clients get the standard problem+json.
  if (req.path.startsWith("/api/")) return;
  const message = error instanceof HttpError ? error.message : "Something went wrong on our side. Try again shortly.";
  res.render("error", { visitor: visitor(req), status: res.statusCode, message });
});
