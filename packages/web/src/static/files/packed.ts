import { type FileSource, fileInMemory, type StoredFile } from "./source.js";

/** Static files as data inside a program. */
export interface PackedStatic {
  /** When they were packed, in milliseconds since 1970. */
  readonly modified: number;
  /** The manifest's text. */
  readonly manifest: string;
  /** Each distinct content once, in base64. */
  readonly contents: readonly string[];
  /** For each mount's key, its names with their indexes in `contents`. */
  readonly mounts: Readonly<Record<string, readonly (readonly [string, number])[]>>;
}

/** The key of the root folder among the mounts. */
export const ROOT_KEY = "root";

/** The files that were packed for one mount, or `undefined` if it was not there to be packed. */
export function packedSource({ modified, contents, mounts }: PackedStatic, key: string): FileSource | undefined {
  if (!Object.hasOwn(mounts, key)) return undefined;
  const indexes = new Map(mounts[key]);
  const top = new Set([...indexes.keys()].map((name) => name.split("/", 1)[0]));
  const decoded = new Map<number, Buffer>();
  return {
    open(name: string): StoredFile | undefined {
      const index = indexes.get(name);
      if (index === undefined) return undefined;
      const text = contents[index] as string;
      const facts = { location: name, size: Buffer.byteLength(text, "base64"), modified, stamp: String(index) };
      return fileInMemory(facts, async () => {
        const bytes = decoded.get(index) ?? Buffer.from(text, "base64");
        decoded.set(index, bytes);
        return bytes;
      });
    },
    mayHold: (segment: string): boolean => top.has(segment),
    list: (): string[] => [...indexes.keys()],
  };
}
