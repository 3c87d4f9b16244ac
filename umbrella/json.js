export * from "@potcake/json";
