export * from "@potcake/web/db";
