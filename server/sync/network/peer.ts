import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { TLSSocket } from "node:tls";
import proxyAddr from "proxy-addr";
import { reasonOf, ServerError } from "../errors.ts";

const FORWARDING_HEADERS = ["x-forwarded-for", "x-forwarded-proto", "x-real-ip", "forwarded"];

/** Whether an IP address is in some set. */
export type AddressSet = (address: string) => boolean;

/** The far end of an HTTP request, seen through any trusted proxies. */
export interface Peer {
  address: string;
  /** Whether TLS, ours or a trusted proxy's, or the loopback interface keeps the traffic from others. */
  confidential: boolean;
  /** Whether a proxy passed it on without our learning for whom, so that `address` is the proxy's. */
  masked: boolean;
}

/** Reads a list of addresses, CIDR ranges and the names `loopback`, `linklocal` and `uniquelocal`. */
export function parseAddressSet(list: string | undefined, flag: string): AddressSet {
  try {
    const matches = proxyAddr.compile(list === undefined ? [] : list.split(",").map((entry) => entry.trim()));
    return (address) => matches(address, 0);
  } catch (cause) {
    const message = `${flag} takes addresses or ranges, such as 10.0.0.0/8,loopback (${reasonOf(cause)}).`;
    throw new ServerError("server-bad-option", message, { cause });
  }
}

/** Whether an IP address is this machine's own. */
export const isLoopback = parseAddressSet("loopback", "");

/** Finds who made a request. Forwarding headers count only when they come from one of `proxies`. */
export function peerOf(request: IncomingMessage, proxies: AddressSet): Peer {
  const direct = request.socket.remoteAddress ?? "";
  const encrypted = request.socket instanceof TLSSocket;
  const forwarded = FORWARDING_HEADERS.some((name) => name in request.headers);
  if (!forwarded || !proxies(direct)) {
    return { address: direct, confidential: encrypted || isLoopback(direct), masked: forwarded };
  }
  const client = withoutPort(proxyAddr(request, (hop) => proxies(withoutPort(hop))));
  const known = "x-forwarded-for" in request.headers && isIP(client) !== 0;
  const protocols = String(request.headers["x-forwarded-proto"] ?? (encrypted ? "https" : "http")).split(",");
  return {
    address: known ? client : direct,
    confidential: protocols.every((protocol) => /^(https|wss)$/i.test(protocol.trim())),
    masked: !known,
  };
}

function withoutPort(hop: string): string {
  return hop.replace(/^\[(.*)\](:\d+)?$/, "$1").replace(/^([\d.]+):\d+$/, "$1");
}

/** What limits count as one address: an IPv4 address, or an IPv6 /64, which one machine often has whole. */
export function networkOf(address: string): string {
  if (isIP(address) !== 6) return address;
  const canonical = new URL(`http://[${address.replace(/%.*/, "")}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split("::").map((part) => (part === "" ? [] : part.split(":")));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  if (groups.slice(0, 6).join(":") !== "0:0:0:0:0:ffff") return `${groups.slice(0, 4).join(":")}::/64`;
  const halves = groups.slice(6).map((group) => Number.parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 0xff]).join(".");
}
