import { createHash } from "node:crypto";
import { ImproperlyConfigured } from "@potcake/http";
import { type ColumnDefinitionBuilder, type Expression, sql } from "kysely";
import { type Column, isIdentifier } from "./models/column.js";
import { type Table, tableOf } from "./models/table.js";
import type { DialectName, Session } from "./session.js";
import { toParameter } from "./values.js";

/** "potcake" in ASCII, as the number of an advisory lock. */
const SCHEMA_LOCK = 0x706f7463616b65n;

export async function createTables(outer: Session, tables: readonly Table[]): Promise<void> {
  const ordered = referredToFirst(tables);
  await outer.transaction(async (session) => {
    // Two `create table if not exists` at once can both go ahead on PostgreSQL, and one then fails.
    if (session.dialect === "postgres") await sql`select pg_advisory_xact_lock(${SCHEMA_LOCK})`.execute(session.kysely);
    for (const table of ordered) {
      await createTable(session, table);
      await checkColumns(session, table);
      await createIndexes(session, table);
    }
  });
}

async function createTable({ kysely, dialect }: Session, { name, columns, primaryKey }: Table): Promise<void> {
  let create = kysely.schema.createTable(name).ifNotExists();
  for (const column of columns) {
    create = create.addColumn(column.name, sql.raw(column.type[dialect]), (it) => define(it, column, dialect));
  }
  if (primaryKey.length > 0 && !primaryKey[0]?.options.serial) {
    create = create.addPrimaryKeyConstraint(nameFor(name, "pkey"), primaryKey.map((column) => column.name) as never[]);
  }
  await create.execute();
}

function define(start: ColumnDefinitionBuilder, column: Column, dialect: DialectName): ColumnDefinitionBuilder {
  const { serial, unique, onDelete } = column.options;
  let it = column.allowsNull ? start : start.notNull();
  if (serial)
    it = dialect === "sqlite" ? it.primaryKey().autoIncrement() : it.primaryKey().generatedByDefaultAsIdentity();
  if (unique) it = it.unique();
  if (column.options.default != null) it = it.defaultTo(defaultOf(column, dialect));
  const target = targetOf(column);
  if (target) it = it.references(target.join("."));
  return onDelete ? it.onDelete(onDelete) : it;
}

function defaultOf(column: Column, dialect: DialectName): Expression<unknown> {
  if (column.defaultsToNow) {
    return dialect === "sqlite" ? sql`(strftime('%Y-%m-%dT%H:%M:%fZ'))` : sql`statement_timestamp()`;
  }
  // A table's definition takes no parameters. The value is the programmer's, and Kysely quotes it.
  return sql.lit(toParameter(column.write(column.options.default)));
}

function targetOf({ options: { references }, label }: Column): [table: string, column: string] | undefined {
  if (typeof references !== "function") return references?.split(".") as [string, string] | undefined;
  const { model, name, primaryKey } = tableOf(references());
  if (primaryKey.length === 1) return [name, (primaryKey[0] as Column).name];
  throw new ImproperlyConfigured(`${label} refers to ${model.name}, which needs exactly one primary field for that.`);
}

async function checkColumns({ kysely, dialect }: Session, table: Table): Promise<void> {
  const query =
    dialect === "sqlite"
      ? sql<{ name: string }>`select name from pragma_table_info(${table.name})`
      : sql<{
          name: string;
        }>`select attname as name from pg_attribute where attrelid = quote_ident(${table.name})::regclass`;
  const { rows } = await query.execute(kysely);
  const missing = table.columns.find((column) => !rows.some((row) => row.name === column.name));
  if (!missing) return;
  throw new ImproperlyConfigured(
    `The table "${table.name}" exists, but has no column "${missing.name}" for ${missing.label}. Add it with db.migrate.`,
  );
}

async function createIndexes({ kysely }: Session, { name, columns, primaryKey }: Table): Promise<void> {
  for (const column of columns) {
    const { index, references, unique } = column.options;
    if (!(index ?? references) || unique || column === primaryKey[0]) continue;
    const indexName = nameFor(name, `${column.name}_index`);
    await kysely.schema.createIndex(indexName).ifNotExists().on(name).column(column.name).execute();
  }
}

/** PostgreSQL would cut two long names to the same one, and `if not exists` would then skip the second. */
function nameFor(table: string, suffix: string): string {
  const name = `${table}_${suffix}`;
  return isIdentifier(name)
    ? name
    : `${name.slice(0, 12)}_${createHash("sha256").update(name).digest("hex").slice(0, 16)}`;
}

function referredToFirst(tables: readonly Table[]): Set<Table> {
  const ordered = new Set<Table>();
  const visit = (table: Table, path: readonly Table[]): void => {
    if (ordered.has(table)) return;
    if (path.includes(table)) {
      const circle = [...path, table].map((each) => each.model.name).join(" -> ");
      throw new ImproperlyConfigured(
        `These models refer to each other: ${circle}. Create their tables with db.migrate.`,
      );
    }
    for (const column of table.columns) {
      const target = tables.find((other) => other.name === targetOf(column)?.[0]);
      if (target && target.name !== table.name) visit(target, [...path, table]);
    }
    ordered.add(table);
  };
  for (const table of tables) visit(table, []);
  return ordered;
}
