import { HttpError, type WebRequest } from "@potcake/web";
import { UniqueViolation } from "@potcake/web/db";
import { db } from "./database.js";
import { Article, type NewArticle } from "./models.js";
import { currentUser } from "./visitor.js";

const PAGE_SIZE = 10;
const WORDS = /[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu;

const withAuthors = () =>
  db.select(Article).innerJoin("users", "users.id", "self.authorId").select("users.name as author");

/** Pages go by id and not by offset, so each is one look-up in an index, however many articles there are. */
export async function listArticles(before?: number): Promise<{ articles: Article[]; next?: number }> {
  const query = before === undefined ? withAuthors() : withAuthors().where("self.id", "<", before);
  const found = await query
    .orderBy("self.id", "desc")
    .limit(PAGE_SIZE + 1)
    .execute();
  return { articles: found.slice(0, PAGE_SIZE), next: found.length > PAGE_SIZE ? found[PAGE_SIZE - 1]?.id : undefined };
}

export async function findArticle(key: { id: number } | { slug: string }): Promise<Article> {
  const query =
    "id" in key ? withAuthors().where("self.id", "=", key.id) : withAuthors().where("self.slug", "=", key.slug);
  const article = await query.executeTakeFirst();
  if (!article) throw new HttpError(404, "There is no such article. It may have been deleted.");
  return article;
}

export async function findOwnArticle(req: WebRequest, slug: string): Promise<Article> {
  const article = await findArticle({ slug });
  if (article.authorId !== currentUser(req).id) throw new HttpError(403, "Only its author can change an article.");
  return article;
}

export async function publishArticle(req: WebRequest, { title, body }: NewArticle): Promise<Article> {
  const { id: authorId, name: author } = currentUser(req);
  const insert = (slug: string): Promise<Article> => db.insert(Article, { slug, title, body, authorId });
  const slug = title.toLowerCase().match(WORDS)?.join("-") ?? "article";
  const article = await insert(slug).catch((error: unknown) => {
    if (!(error instanceof UniqueViolation)) throw error;
    return insert(`${slug}-${crypto.randomUUID().slice(0, 8)}`);
  });
  article.author = author;
  // The article is saved by now, so a store that is down must not make the writer send it again.
  await req.app.store
    .publish("articles", { data: article })
    .catch((err: unknown) => req.log.warn({ err }, "Not announced."));
  return article;
}
