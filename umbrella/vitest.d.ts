export * from "@potcake/web/vitest";
