import http from "node:http";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import express from "express";
import { expect } from "vitest";
import { visit } from "../../support/browser.ts";
import type { Application } from "../cell.ts";
import { PATIENCE_MS, press, until } from "../page.ts";
import { listen } from "../servers.ts";

const FILES = dirname(createRequire(import.meta.url).resolve("swagger-ui-dist/package.json"));
const ORDER = { item: "lantern", count: 3 };

/** Takes the place of the package's own, which names a public API and a public validator. */
const INITIALIZER = `window.onload = () => SwaggerUIBundle({
  url: "/openapi.json",
  validatorUrl: null,
  dom_id: "#swagger-ui",
  presets: [SwaggerUIBundle.presets.apis, SwaggerUIStandalonePreset],
  layout: "StandaloneLayout",
});`;

const DESCRIPTION = {
  openapi: "3.0.3",
  info: { title: "Orders", version: "1" },
  paths: {
    "/orders": {
      post: {
        requestBody: { content: { "application/json": { schema: { type: "object" }, example: ORDER } } },
        responses: { 201: { description: "The order was taken" } },
      },
    },
  },
};

/** Shows an API's description, and executes a POST from it. */
export const swaggerUi: Application = {
  needs: [],
  async start(cell) {
    const orders = [];
    const app = express()
      .get("/swagger-initializer.js", (_, response) => response.type("js").send(INITIALIZER))
      .get("/openapi.json", (_, response) => response.json(DESCRIPTION))
      .post("/orders", express.json(), (request, response) =>
        response.status(201).json({ receipt: `receipt-${orders.push(request.body)}` }),
      )
      .use(express.static(FILES));
    return {
      port: await listen(cell, http.createServer(app)),
      async use({ page, origin }) {
        await visit(page, `${origin}/`, PATIENCE_MS);
        await press(page, ".opblock-summary-control");
        await until(
          page,
          "the style",
          () => getComputedStyle(document.querySelector(".opblock-summary")).display === "flex",
        );
        await press(page, ".try-out__btn");
        await until(page, "the example", () => document.querySelector("textarea").value.includes("lantern"));
        await press(page, "button.execute");
        await until(page, "the receipt", () =>
          document.querySelector(".live-responses-table").innerText.includes("receipt-1"),
        );
        expect(orders).toEqual([ORDER]);
      },
    };
  },
};
