import { action, reverse, type WebRequest, type WebResponse } from "@potcake/web";
import { findArticle, findOwnArticle, listArticles, publishArticle } from "./articles.js";
import { type CommentsHost, loadThread, type Rejected } from "./comments/library.js";
import { db } from "./database.js";
import { type Article, NewArticle, Paging } from "./models.js";
import { currentUser, loginRequired, visitor } from "./visitor.js";

const members = { middleware: [loginRequired] };

export class ArticlePages {
  @action.get("/", { query: Paging })
  async index(req: WebRequest<{ query: Paging }>, res: WebResponse): Promise<void> {
    const { before } = req.input.query;
    res.render("index", { ...(await listArticles(before)), isNewest: before === undefined, visitor: visitor(req) });
  }

  @action.get("/articles/<slug>/")
  async article(req: WebRequest, res: WebResponse, slug: string): Promise<void> {
    await showArticle(req, res, await findArticle({ slug }));
  }

  @action.get("/new/", members)
  write(req: WebRequest, res: WebResponse): void {
    res.render("editor", { visitor: visitor(req) });
  }

  @action.post("/new/", members)
  async submitNew(req: WebRequest, res: WebResponse): Promise<unknown> {
    const form = await req.bind(NewArticle);
    if (form.errors) return res.status(422).render("editor", { visitor: visitor(req), ...form });
    const { slug } = await publishArticle(req, form.value);
    req.session.flash("notice", "Your article is published.");
    return res.redirect(reverse("article", slug));
  }

  @action.get("/articles/<slug>/edit/", members)
  async edit(req: WebRequest, res: WebResponse, slug: string): Promise<void> {
    const { title, body } = await findOwnArticle(req, slug);
    res.render("editor", { visitor: visitor(req), slug, values: { title, body } });
  }

  @action.post("/articles/<slug>/edit/", members)
  async submitEdit(req: WebRequest, res: WebResponse, slug: string): Promise<unknown> {
    const article = await findOwnArticle(req, slug);
    const form = await req.bind(NewArticle);
    if (form.errors) return res.status(422).render("editor", { visitor: visitor(req), slug, ...form });
    await db.update(article, form.value);
    req.session.flash("notice", "Your changes are saved.");
    return res.redirect(reverse("article", slug));
  }

  @action.post("/articles/<slug>/delete/", members)
  async delete(req: WebRequest, res: WebResponse, slug: string): Promise<void> {
    await db.delete(await findOwnArticle(req, slug));
    req.session.flash("notice", "The article is deleted.");
    res.redirect(reverse("index"));
  }
}

async function showArticle(req: WebRequest, res: WebResponse, article: Article, rejected?: Rejected): Promise<void> {
  const thread = await loadThread(db, article.id, rejected);
  res.render("article", { visitor: visitor(req), article, thread });
}

export const commentsHost: CommentsHost = {
  middleware: [loginRequired],
  author: (req) => currentUser(req).name,
  path: async (id) => reverse("article", (await findArticle({ id })).slug),
  showAgain: async (req, res, id, rejected) => showArticle(req, res, await findArticle({ id }), rejected),
};
