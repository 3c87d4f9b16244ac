import { ImproperlyConfigured } from "@potcake/http";

/** The number of single-letter edits between two names. */
export function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const above = row;
    row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = (above[j - 1] as number) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(replaced, (above[j] as number) + 1, (row[j - 1] as number) + 1);
    }
  }
  return row[b.length] as number;
}

export function unknownSetting(name: string, known: readonly string[]): ImproperlyConfigured {
  const candidates = [...known, "server.host", "server.port", "server.tls", "server.workers", "server.limits"];
  const away = (each: string): number => distance(name.toLowerCase(), each.toLowerCase().replace("server.", ""));
  const [nearest = ""] = candidates.toSorted((a, b) => away(a) - away(b));
  const advice = away(nearest) <= 2 ? `Did you mean "${nearest}"?` : "To add your own, extend WebAppSettings.";
  return new ImproperlyConfigured(`There is no setting "${name}". ${advice}`);
}
