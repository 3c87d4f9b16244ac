import { orm } from "@potcake/web/db";
import { transformSync } from "esbuild";

const source = `
@orm.table("articles")
class Article {
  @orm.int({ primary: true, serial: true }) id = 0;
  @orm.text({ unique: true }) slug!: string;
  @orm.text() title!: string;
  @orm.text() body!: string;
  @orm.int() views = 0;
  @orm.boolean() published = false;
  @orm.date() createdAt!: Date;
}`;

// Lowered as an app's build does it, since the decorators' helpers run for every instance.
const { code } = transformSync(source, { loader: "ts", target: "es2023" });
export const Article = new Function("orm", `${code}; return Article;`)(orm);
