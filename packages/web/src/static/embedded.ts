import type { PackedStatic } from "./files/packed.js";

/** The static files inside a built app. `potcake build` replaces this module with one that holds them. */
export const embedded: PackedStatic | undefined = undefined;
