import type { Readable } from "node:stream";
import type { BusboyInstance } from "@fastify/busboy";
import { HttpError } from "../../errors.js";
import type { BodyLimits } from "../limits.js";
import { type Sink, tooLarge } from "./inflow.js";
import { charsetOf } from "./media-type.js";
import { decoderFor } from "./text.js";
import { tooMany } from "./url-encoded.js";

/** One part of a multipart body. A file's `stream` lasts until the next part is asked for. */
export type Part =
  | { readonly kind: "field"; readonly name: string; readonly value: string }
  | {
      readonly kind: "file";
      readonly name: string;
      /** The client's name for the file, without folders. Never trust it as a path. */
      readonly filename: string;
      readonly type: string;
      readonly stream: Readable;
    };

type Feed = (sink: Sink) => { resume(): void; abandon(): void } | undefined;

function malformed(cause: unknown): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${(cause as Error).message}.`, { cause });
}

/** Browsers spell these three characters so in names (HTML, "multipart/form-data encoding algorithm"). */
function unescapeName(name: string | undefined): string {
  return (name ?? "").replace(/%(22|0D|0A)/g, decodeURIComponent);
}

async function createParser(contentType: string, limits: BodyLimits): Promise<BusboyInstance> {
  const { Busboy } = await import("@fastify/busboy");
  const defCharset = decoderFor(charsetOf(contentType) ?? "utf-8").encoding;
  try {
    return new Busboy({
      headers: { "content-type": contentType },
      defCharset,
      limits: { fields: limits.fields, files: limits.files, fieldSize: limits.body },
    });
  } catch (cause) {
    throw malformed(cause);
  }
}

/** Yields each part as it begins. The body is read no faster than the parts are. */
export async function* readParts(contentType: string, limits: BodyLimits, feed: Feed): AsyncGenerator<Part, void> {
  const parser = await createParser(contentType, limits);
  const waiting: Part[] = [];
  const openFiles = new Set<Readable>();
  let failure: Error | undefined;
  let isFinished = false;
  let wake = (): void => {};

  const fail = (error: Error): void => {
    failure ??= error;
    for (const file of openFiles) file.destroy(failure);
    wake();
  };
  const offer = (part: Part): void => {
    waiting.push(part);
    wake();
  };
  parser.on("field", (name, value, _, isTruncated) => {
    if (isTruncated) fail(tooLarge("body", limits.body));
    else offer({ kind: "field", name: unescapeName(name), value });
  });
  parser.on("file", (name, stream, filename, _, type) => {
    openFiles.add(stream);
    stream.on("error", () => {}).on("end", () => openFiles.delete(stream));
    offer({ kind: "file", name: unescapeName(name), filename: unescapeName(filename), type, stream });
  });
  parser.on("fieldsLimit", () => fail(tooMany("fields", limits.fields)));
  parser.on("filesLimit", () => fail(tooMany("files", limits.files)));
  parser.on("error", (cause) => fail(malformed(cause)));
  parser.on("finish", () => {
    isFinished = true;
    wake();
  });

  // Fields have no stream to push back with, so the body also waits while parts lie unread.
  let isParserFull = false;
  const write = (chunk: Buffer): boolean => {
    isParserFull = !parser.write(chunk);
    return !isParserFull && waiting.length <= 1;
  };
  const inflow = feed({ write, end: () => parser.end(), fail });
  const resume = (): void => {
    if (!isParserFull && waiting.length <= 1) inflow?.resume();
  };
  parser.on("drain", () => {
    isParserFull = false;
    resume();
  });

  try {
    while (failure === undefined) {
      const part = waiting.shift();
      resume();
      if (part) {
        yield part;
        if (part.kind === "file") skipRest(part.stream);
      } else if (isFinished) return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
    throw failure;
  } finally {
    if (!isFinished) inflow?.abandon();
    for (const file of openFiles) file.destroy();
  }
}

/** The parser waits for every file to end, even one that its reader destroyed half-way. */
function skipRest(file: Readable): void {
  if (!file.destroyed) file.resume();
  else if (!file.readableEnded) throw new Error("A file's stream was destroyed, so the parts after it cannot be read.");
}
