import { expect, test } from "vitest";
import { deliveredTwice } from "./deliveries.ts";

const on = (page, method, url = "/a") => ({ page, method, url });

test("each page may read an address once", () => {
  expect(deliveredTwice([on(0, "GET"), on(1, "GET"), on(1, "GET", "/a?b")])).toEqual([]);
  expect(deliveredTwice([on(0, "HEAD"), on(0, "GET")])).toEqual(["GET /a on page 1: HEAD, GET"]);
});

test("a write may come once in the whole visit", () => {
  expect(deliveredTwice([on(0, "GET"), on(0, "POST")])).toEqual([]);
  expect(deliveredTwice([on(0, "POST"), on(1, "POST")])).toEqual(["POST /a: POST, POST"]);
});
