import { BlockList, isIP } from "node:net";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** The host of `HOST`, `HOST:PORT` or `[ADDRESS]:PORT` in lower case, or an empty text. */
export function hostOf(authority: string): string {
  const [, bracketed, plain] = /^(?:\[(.+)\]|([\w.-]+))(?::\d*)?$/.exec(authority) ?? [];
  return (bracketed ?? plain ?? "").toLowerCase();
}

/** Whether a name or an address always means this machine. */
export function isLoopback(host: string): boolean {
  const version = isIP(host);
  if (version === 0) return /(^|\.)localhost\.?$/.test(host);
  return LOOPBACK.check(host, version === 6 ? "ipv6" : "ipv4");
}
