export * from "@potcake/http";
