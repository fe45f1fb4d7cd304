import { expect, test } from "vitest";
import { networkOf, parseAddressSet, peerOf } from "../../../server/sync/network/peer.ts";

const proxies = parseAddressSet("10.0.0.0/8, loopback", "--trust-proxy");

test.each([
  ["192.0.2.1", null, null, "192.0.2.1", false, false],
  ["::ffff:127.0.0.1", null, null, "::ffff:127.0.0.1", true, false],
  ["10.0.0.1", null, null, "10.0.0.1", false, false],
  ["192.0.2.1", "127.0.0.1", "https", "192.0.2.1", false, true],
  ["10.0.0.1", "192.0.2.1", "https", "192.0.2.1", true, false],
  ["10.0.0.1", "192.0.2.1", "WSS", "192.0.2.1", true, false],
  ["10.0.0.1", "192.0.2.1", null, "192.0.2.1", false, false],
  ["127.0.0.1", "192.0.2.1", "http", "192.0.2.1", false, false],
  ["10.0.0.1", "192.0.2.1", "https, http", "192.0.2.1", false, false],
  ["10.0.0.1", "127.0.0.1, 192.0.2.1, 10.0.0.2:80", "https", "192.0.2.1", true, false],
  ["10.0.0.1", "192.0.2.1:50000", "https", "192.0.2.1", true, false],
  ["10.0.0.1", "[2001:db8::1]:50000", "https", "2001:db8::1", true, false],
  ["10.0.0.1", "unknown", "https", "10.0.0.1", true, true],
  ["10.0.0.1", null, "https", "10.0.0.1", true, true],
])("from %s for %s over %s is %s", (remoteAddress, client, protocol, address, confidential, masked) => {
  const headers = {
    ...(client && { "x-forwarded-for": client }),
    ...(protocol && { "x-forwarded-proto": protocol }),
  };
  expect(peerOf({ socket: { remoteAddress }, headers }, proxies)).toEqual({ address, confidential, masked });
});

test.each([
  ["192.0.2.1", "192.0.2.1"],
  ["::ffff:192.0.2.1", "192.0.2.1"],
  ["2001:DB8:0:1:2:3:4:5", "2001:db8:0:1::/64"],
  ["2001:db8::5", "2001:db8:0:0::/64"],
  ["fe80::1%eth0", "fe80:0:0:0::/64"],
  ["::", "0:0:0:0::/64"],
])("%s counts as %s", (address, network) => {
  expect(networkOf(address)).toBe(network);
});
