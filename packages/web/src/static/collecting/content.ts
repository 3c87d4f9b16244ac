import { createHash } from "node:crypto";
import { fileInMemory, type StoredFile } from "../files/source.js";

/** A file with the digest of its content. */
export interface Content {
  readonly file: StoredFile;
  readonly digest: string;
}

const DIGEST_LENGTH = 12;

/** Reads in pieces, so that a video takes no more memory than a stylesheet. */
export async function contentOf(file: StoredFile): Promise<Content> {
  const hash = createHash("sha256");
  for await (const chunk of file.chunks(0, file.size)) hash.update(chunk);
  return { file, digest: hash.digest("hex").slice(0, DIGEST_LENGTH) };
}

/** Content that was made from `origin`. */
export function contentFrom(origin: StoredFile, bytes: Buffer): Promise<Content> {
  const facts = { location: origin.location, size: bytes.length, modified: origin.modified, stamp: origin.stamp };
  return contentOf(fileInMemory(facts, async () => bytes));
}
