import {
  defineLibrary,
  HttpError,
  type Library,
  type Middleware,
  Router,
  type WebRequest,
  type WebResponse,
} from "@potcake/web";
import type { Database } from "@potcake/web/db";
import { Comment, NewComment } from "./comment.js";

/** All that the library knows of the app, so this folder could be an npm package of its own. */
export interface CommentsHost {
  /** Runs before a comment is added or deleted. */
  middleware: Middleware[];
  author(req: WebRequest): string;
  /** The path of an article's page. Throws if there is no such article. */
  path(articleId: number): Promise<string>;
  /** Renders that page, with the comment that has to be mended. */
  showAgain(req: WebRequest, res: WebResponse, articleId: number, rejected: Rejected): Promise<void>;
}

export interface Rejected {
  text?: string;
  error?: string;
}

/** The data of `comments/thread.html`. */
export interface Thread {
  articleId: number;
  comments: Comment[];
  rejected?: Rejected;
}

export async function loadThread(db: Database, articleId: number, rejected?: Rejected): Promise<Thread> {
  const comments = await db.select(Comment).where("articleId", "=", articleId).orderBy("id").execute();
  return { articleId, comments, rejected };
}

export function commentsLibrary(db: Database, host: CommentsHost): Library {
  const routes = new Router();
  for (const middleware of host.middleware) routes.addMiddleware(middleware);

  routes.post(
    "/on/<int:articleId>/",
    async (req, res, articleId) => {
      const path = await host.path(articleId);
      const form = await req.bind(NewComment);
      if (form.errors) {
        return host.showAgain(req, res.status(422), articleId, { text: form.values.text, error: form.errors.text });
      }
      const comment = await db.insert(Comment, { articleId, author: host.author(req), text: form.value.text });
      return res.redirect(`${path}#comment-${comment.id}`);
    },
    "add",
  );

  routes.post(
    "/<int:id>/delete/",
    async (req, res, id) => {
      const comment = await db.find(Comment, id);
      if (!comment) throw new HttpError(404, "There is no such comment.");
      if (comment.author !== host.author(req)) throw new HttpError(403, "Only its author can delete a comment.");
      await db.delete(comment);
      res.redirect(`${await host.path(comment.articleId)}#comments`);
    },
    "delete",
  );

  return defineLibrary({
    name: "comments",
    routes,
    templateDirectory: new URL("./templates", import.meta.url),
    staticDirectory: new URL("./static", import.meta.url),
  });
}
