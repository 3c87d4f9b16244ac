import { basename, posix, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type HttpRequest, ImproperlyConfigured } from "@potcake/http";
import { parseHostPattern } from "@potcake/http/extend";
import { embedded } from "./embedded.js";
import { diskFile } from "./files/disk-file.js";
import { DiskFolder, singleFile } from "./files/disk-folder.js";
import { type Manifest, parseManifest, readManifest } from "./files/manifest.js";
import { decodePath, encodeName } from "./files/names.js";
import { type PackedStatic, packedSource, ROOT_KEY } from "./files/packed.js";
import { type FileSource, layered } from "./files/source.js";
import { checkedBundles, checkedPath, requireFolder, type StaticLayout } from "./layout.js";
import { immutableNames, uncollectedSource } from "./root-source.js";
import { FileCache, type StaticHandler } from "./serving/cache.js";
import { Mount, type MountOptions } from "./serving/mount.js";

const CACHE_BYTES = 32 * 1024 * 1024;
const REMEMBERED_PATHS = 4096;

export interface StaticOptions {
  /** The absolute path that relative ones start from. */
  readonly baseDirectory: string;
  readonly isDevelopment: boolean;
  readonly rootStaticDirectory: string | URL;
  readonly staticRoutePath: string;
  readonly staticDirectories?: readonly (string | URL)[];
  readonly staticBundles?: Readonly<Record<string, readonly string[]>>;
}

export interface ServeFolderOptions {
  /** The URL path of the folder. Default: the setting `staticRoutePath`. */
  at?: string;
  /** A host name, or `.example.com` for a domain and its subdomains. Default: every host. */
  host?: string;
}

export interface ServeFileOptions {
  /** A host name, or `.example.com` for a domain and its subdomains. Default: every host. */
  host?: string;
  /** The `Content-Type`. Default: by the file's extension. */
  type?: string;
}

const withFinalSlash = (path: string): string => (path.endsWith("/") ? path : `${path}/`);

/** An app's static files: where they are, their URLs, and which requests they answer. */
export class StaticFiles {
  readonly #options: StaticOptions;
  readonly #packed: PackedStatic | undefined;
  readonly #cache: FileCache | undefined;
  readonly #root: string;
  readonly #routePath: string;
  readonly #bundles: StaticLayout["bundles"];
  readonly #directories: string[];
  readonly #added: Mount[] = [];
  readonly #paths = new Map<string, string>();
  #collected: { readonly manifest: Manifest | undefined } | undefined;
  #mounts: readonly Mount[] | undefined;

  constructor(options: StaticOptions, packed: PackedStatic | undefined = embedded) {
    this.#options = options;
    this.#packed = packed;
    this.#cache = this.#isLive ? undefined : new FileCache(CACHE_BYTES);
    this.#root = this.#resolve(options.rootStaticDirectory);
    this.#routePath = withFinalSlash(checkedPath(options.staticRoutePath, "staticRoutePath"));
    this.#bundles = checkedBundles(options.staticBundles ?? {});
    this.#directories = (options.staticDirectories ?? []).map((directory) => this.#resolve(directory));
  }

  get layout(): StaticLayout {
    return {
      root: this.#root,
      routePath: this.#routePath,
      directories: [...this.#directories],
      bundles: this.#bundles,
    };
  }

  /** Adds a library's folder, after those that are there. */
  addSource(directory: string | URL): void {
    const path = this.#resolve(directory);
    if (!this.#directories.includes(path)) this.#directories.push(path);
    this.#mounts = undefined;
  }

  /** Serves a folder as it is, without collecting it. */
  serveFolder(directory: string | URL, { at = this.#routePath, host }: ServeFolderOptions = {}): void {
    const path = this.#resolve(directory);
    const url = withFinalSlash(checkedPath(at, 'The option "at" of serveStaticFiles'));
    if (!this.#packed) requireFolder(path, "serveStaticFiles");
    this.#add({ at: url, host, source: new DiskFolder(path) });
  }

  /** Serves one file at one URL. */
  serveFile(url: string, file: string | URL, { host, type }: ServeFileOptions = {}): void {
    const path = this.#resolve(file);
    const at = checkedPath(url, "The URL given to serveFile");
    if (!this.#packed && !diskFile(path)) {
      throw new ImproperlyConfigured(`serveFile("${url}") names ${path}, which is not a file. Correct the path.`);
    }
    if (type !== undefined && !/^[\w.+-]+\/[\w.+-]+(?:;[ -~]*)?$/.test(type)) {
      throw new ImproperlyConfigured(
        `serveFile("${url}") needs a type such as "text/plain", not ${JSON.stringify(type)}.`,
      );
    }
    const name = basename(path);
    this.#add({ at, host, source: singleFile(path, name), file: { name, type } });
  }

  /** Checks the folders and the manifest before the first request, and gives warnings to log. */
  start(): string[] {
    this.#mounts = this.#arrange();
    if (!this.#readsSources) return [];
    for (const path of this.#directories) requireFolder(path, "staticDirectories or a library's staticDirectory");
    // Mounting a library is no sign that the app means to collect. Giving either setting is.
    const meansToCollect = this.#bundles.size > 0 || (this.#options.staticDirectories ?? []).length > 0;
    if (this.#isLive || !meansToCollect) return [];
    return [
      `Nothing has been collected into ${this.#root}, so static files are served from their source folders, without ` +
        "hashed names or compressed copies. Run the app with --collectstatic when you deploy.",
    ];
  }

  /** The encoded URL of a static file. Outside development it has the hashed name, once the file has been collected. */
  path(name: string): string {
    let url = this.#paths.get(name);
    if (url === undefined) {
      const plain = posix.normalize(`./${name}`).replace(/^\.(?:\/|$)/, "");
      if (plain === ".." || plain.startsWith("../")) {
        throw new RangeError(`staticPath takes a name inside the static folder, which ${JSON.stringify(name)} is not.`);
      }
      const hashed = this.#isLive ? undefined : this.#manifest?.hashed.get(plain);
      url = encodeName(this.#routePath + (hashed ?? plain));
      if (this.#paths.size === REMEMBERED_PATHS) this.#paths.clear();
      this.#paths.set(name, url);
    }
    return url;
  }

  /** Every name that `path` can be given, whether or not it has been collected yet. */
  names(): string[] {
    const own = this.#packed
      ? (this.#manifest?.hashed.keys() ?? [])
      : uncollectedSource(this.layout, this.#manifest).list();
    const mounted = this.#added.flatMap((mount) => mount.pathsUnder(this.#routePath));
    return [...new Set([...own, ...mounted.map((path) => path.slice(this.#routePath.length))])].sort();
  }

  /** The handler for a GET or HEAD request that a file answers. */
  find(req: HttpRequest): StaticHandler | undefined {
    return req.method === "GET" || req.method === "HEAD" ? this.#lookUp(req) : undefined;
  }

  /** Whether there is a file at a request's URL, whatever its method. */
  has(req: HttpRequest): boolean {
    return this.#lookUp(req) !== undefined;
  }

  /** The folders and files that are served besides the root, by their keys. */
  mountedSources(): [string, FileSource][] {
    return this.#added.map(({ options }) => [options.key, options.source]);
  }

  /** Whether every edit shows at once: nothing is cached, and no name is hashed. */
  get #isLive(): boolean {
    return this.#options.isDevelopment && !this.#packed;
  }

  get #readsSources(): boolean {
    return this.#isLive || this.#manifest === undefined;
  }

  get #manifest(): Manifest | undefined {
    this.#collected ??= {
      manifest: this.#packed ? parseManifest(this.#packed.manifest, "inside this program") : readManifest(this.#root),
    };
    return this.#collected.manifest;
  }

  #resolve(path: string | URL): string {
    const isUrl = path instanceof URL || path.startsWith("file:");
    return resolve(this.#options.baseDirectory, isUrl ? fileURLToPath(path) : path);
  }

  #lookUp(req: HttpRequest): StaticHandler | undefined {
    const path = decodePath(req.path);
    if (path === undefined) return undefined;
    this.#mounts ??= this.#arrange();
    for (const mount of this.#mounts) {
      const handler = mount.find(req, path);
      if (handler) return handler;
    }
    return undefined;
  }

  #add(options: Omit<MountOptions, "key" | "cache">): void {
    const host = options.host === undefined ? undefined : parseHostPattern(options.host);
    // The key holds no path, since a built app finds its packed files by it wherever it is run.
    const twins = this.#added.filter((other) => other.options.at === options.at && other.options.host === host);
    const key = `${twins.length} ${host ?? "*"} ${options.at}\0`;
    const source = this.#withPacked(key, options.source);
    this.#added.push(new Mount({ ...options, key, host, source, cache: this.#cache }));
    this.#mounts = undefined;
  }

  #withPacked(key: string, onDisk: FileSource): FileSource {
    const inside = this.#packed && packedSource(this.#packed, key);
    return inside ? layered([inside, onDisk]) : onDisk;
  }

  /** The most particular mount is asked first: one for a host, then a single file, then the longer path. */
  #arrange(): Mount[] {
    const manifest = this.#manifest;
    const folder = new DiskFolder(this.#root);
    const root = new Mount({
      key: `${ROOT_KEY}\0`,
      at: this.#routePath,
      host: undefined,
      cache: this.#cache,
      source: this.#readsSources
        ? layered([uncollectedSource(this.layout, manifest), folder])
        : this.#withPacked(ROOT_KEY, folder),
      immutable: manifest && immutableNames(manifest),
    });
    return [root, ...this.#added].sort(
      ({ options: a }, { options: b }) =>
        Number(b.host !== undefined) - Number(a.host !== undefined) ||
        Number(b.file !== undefined) - Number(a.file !== undefined) ||
        b.at.length - a.at.length,
    );
  }
}
