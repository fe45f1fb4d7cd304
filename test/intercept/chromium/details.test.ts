import { expect, test } from "vitest";
import { detailsOf } from "../../../lib/intercept/chromium/details.ts";

test.each([
  ["a page that is not committed yet", { frameType: "outermost_frame" }, 0],
  ["a prerendered page", { frameType: "outermost_frame", documentLifecycle: "prerender" }, 3],
  ["a frame", { frameType: "sub_frame", documentLifecycle: "active" }, 3],
  ["a fenced frame", { frameType: "fenced_frame", documentLifecycle: "active" }, 3],
])("an image of %s, reported in frame 3 with %j, is in frame %i", (_, facts, frameId) => {
  expect(detailsOf({ url: "https://wiki.example/a.svg", type: "image", frameId: 3, ...facts }).frameId).toBe(
    frameId,
  );
});
