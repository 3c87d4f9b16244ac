import { getEnvVar } from "@potcake/web";
import { connect } from "@potcake/web/db";
import { Comment } from "./comments/comment.js";
import { Article, User } from "./models.js";
import { starterArticles } from "./starter-articles.js";

export const db = await connect(getEnvVar("DATABASE_URL", "sqlite:blog.db"), { lazy: true });

/**
 * Each runs once for a database, however many instances start together. A new field needs a new entry, such as
 * `"003_summary": { up: () => db.addColumn(Article, "summary") }`.
 */
export const migrations = {
  "001_tables": { up: (): Promise<void> => db.createTables(User, Article, Comment) },
  "002_starter_articles": {
    async up(): Promise<void> {
      // With no password, nobody can log in to this account.
      const potcake = await db.insert(User, { name: "Potcake", login: "potcake" });
      for (const article of starterArticles) await db.insert(Article, { ...article, authorId: potcake.id });
    },
  },
};
