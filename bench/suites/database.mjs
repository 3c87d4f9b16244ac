// Reading 100 rows as models, against plain Kysely on the same driver, table and query.
import { deepStrictEqual } from "node:assert";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { connect } from "@potcake/web/db";
import { Kysely, PostgresDialect, SqliteDialect } from "kysely";
import pg from "pg";
import { tsImport } from "tsx/esm/api";
import { callsPerSecond } from "../lib/measure.mjs";
import { figures, target } from "../lib/report.mjs";
import { Article } from "../servers/database/article.mjs";

const columns = ["id", "slug", "title", "body", "views", "published", "createdAt"];

async function plainSqlite(path) {
  const builtIn = process.getBuiltinModule("node:sqlite");
  if (!builtIn) return new SqliteDialect({ database: new (await import("libsql")).default(path) });
  // Kysely has no dialect for node:sqlite; this is the least that a query needs.
  const file = new builtIn.DatabaseSync(path);
  const prepare = (sql) => ({ reader: true, all: (parameters) => file.prepare(sql).all(...parameters) });
  return new SqliteDialect({ database: { prepare, close: () => file.close() } });
}

async function compare(name, url, makeDialect) {
  const db = await connect(url);
  await db.createTables(Article);
  await db.transaction(async () => {
    for (let n = 1; n <= 1000; n++) {
      const fields = { slug: `article-${n}`, title: `Article ${n}`, body: "Some words. ".repeat(20), views: n };
      await db.insert(Article, { ...fields, published: n % 2 === 0, createdAt: new Date(1.7e12 + n * 61_001) });
    }
  });
  const plain = new Kysely({ dialect: await makeDialect() });
  const page = (query) => query.where("id", ">=", 100).orderBy("id").limit(100).execute();
  const reads = {
    models: () => page(db.select(Article)),
    "plain Kysely": () => page(plain.selectFrom("articles").select(columns)),
  };

  // Plain Kysely leaves dates, booleans and 64-bit integers as the driver gives them. It is not charged for these.
  const convert = (row) => ({
    ...row,
    id: Number(row.id),
    views: Number(row.views),
    published: Boolean(row.published),
    createdAt: new Date(row.createdAt),
  });
  const models = await reads.models();
  deepStrictEqual([models.length, models[0] instanceof Article], [100, true]);
  deepStrictEqual(
    models.map((model) => ({ ...model })),
    (await reads["plain Kysely"]()).map(convert),
  );

  // Native statements are freed between turns of the event loop, as they would be in a server.
  const turns = Object.entries(reads).map(([key, read]) => [key, () => read().then(() => setImmediate())]);
  const rates = await callsPerSecond(Object.fromEntries(turns), { rounds: 41, milliseconds: 60 });
  const times = Object.fromEntries(Object.entries(rates).map(([key, rate]) => [key, 1e6 / rate]));
  figures(`100 rows from ${name}`, "microseconds", times);
  target(`time as models against plain Kysely, on ${name}`, times.models / times["plain Kysely"], { atMost: 1.2 });
  await Promise.all([db.close(), plain.destroy()]);
}

const folder = mkdtempSync(join(tmpdir(), "potcake-bench-"));
try {
  const path = join(folder, "bench.db");
  await compare(process.getBuiltinModule("node:sqlite") ? "node:sqlite" : "libsql", `sqlite:${path}`, () =>
    plainSqlite(path),
  );
} finally {
  rmSync(folder, { recursive: true, force: true });
}

const { postgresPath, startPostgres } = await tsImport("../../test/support/postgres.ts", import.meta.url);
if (postgresPath) {
  const server = await startPostgres();
  try {
    const url = await server.createDatabase();
    await compare(
      "PostgreSQL",
      url,
      () => new PostgresDialect({ pool: new pg.Pool({ connectionString: url }).on("error", () => {}) }),
    );
  } finally {
    await server.stop();
  }
}
