export * from "@potcake/web";
