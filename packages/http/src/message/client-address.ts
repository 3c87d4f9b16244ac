import { BlockList, isIP } from "node:net";
import { ImproperlyConfigured } from "../errors.js";
import type { Exchange } from "./exchange.js";

/** The proxies whose `X-Forwarded-For` is believed: a count of hops, or addresses and ranges such as `10.0.0.0/8`. */
export type TrustProxy = number | string | readonly string[] | false;

type Trust = (address: string, hop: number) => boolean;

const family = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** Drops the port and brackets that some proxies add, and the IPv6 spelling of an IPv4 address. */
function bare(address: string): string {
  return address
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2")
    .replace(/^::ffff:(?=\d+\.)/i, "");
}

function trustOf(trustProxy: TrustProxy): Trust {
  if (trustProxy === false) return () => false;
  if (typeof trustProxy === "number" && Number.isInteger(trustProxy) && trustProxy >= 0) {
    return (_, hop) => hop < trustProxy;
  }
  const ranges = new BlockList();
  for (const range of [trustProxy].flat()) {
    const [, address = "", bits] = /^([^/]+)(?:\/(\d+))?$/.exec(String(range)) ?? [];
    const width = family(address) === "ipv6" ? 128 : 32;
    if (!isIP(address) || Number(bits) > width) {
      throw new ImproperlyConfigured(
        `trustProxy takes a count of hops, or ranges such as "10.0.0.0/8", not ${JSON.stringify(range)}.`,
      );
    }
    ranges.addSubnet(address, Number(bits ?? width), family(address));
  }
  return (address) => isIP(address) !== 0 && ranges.check(address, family(address));
}

/** Walks back from the peer through `X-Forwarded-For` for as long as each hop is trusted. */
export function clientAddressFinder(trustProxy: TrustProxy = false): (exchange: Exchange) => string {
  const trusts = trustOf(trustProxy);
  return (exchange) => {
    let address = bare(exchange.peerAddress);
    const forwarded = String(exchange.headers["x-forwarded-for"] ?? "").split(",");
    for (let hop = 0; trusts(address, hop); hop++) {
      const previous = bare(forwarded.pop() ?? "");
      if (!isIP(previous)) break;
      address = previous;
    }
    return address;
  };
}
