import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isInstalled } from "./servers.mjs";

const PROGRAM = ["nginx", "/usr/sbin/nginx"].find(isInstalled);
const SCRATCH_KINDS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];

/** A contestant that is one nginx process with these directives in its `server` block; none if nginx is missing. */
export function nginx(directives) {
  if (PROGRAM === undefined) return undefined;
  const command = (port) => {
    const folder = mkdtempSync(join(tmpdir(), "potcake-bench-"));
    process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
    writeFileSync(
      join(folder, "nginx.conf"),
      `daemon off; master_process off; pid nginx.pid; events {}
      http {
        access_log off; keepalive_requests 1000000000;
        ${SCRATCH_KINDS.map((kind) => `${kind}_temp_path ${kind};`).join(" ")}
        server { listen 127.0.0.1:${port}; ${directives} }
      }`,
    );
    return [PROGRAM, "-p", folder, "-e", "stderr", "-c", "nginx.conf"];
  };
  return { command };
}
