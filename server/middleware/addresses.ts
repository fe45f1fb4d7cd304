import { isIPv6 } from "node:net";

/** What limits count as one client: an IPv4 address, or the /64 that an IPv6 client can roam in. */
export function networkOf(address: string): string {
  const bare = address.replace(/%.*/, "").replace(/^::ffff:(?=\d+\.)/i, "");
  if (!isIPv6(bare)) return bare;
  const [head = [], tail = []] = new URL(`http://[${bare}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}
