export * from "@potcake/templates";
