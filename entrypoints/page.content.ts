import { defineContentScript } from "wxt/utils/define-content-script";
import { retryElements } from "../lib/intercept/chromium/page/elements.ts";
import { wrapFetch } from "../lib/intercept/chromium/page/fetch.ts";
import { wrapXhr } from "../lib/intercept/chromium/page/xhr.ts";

export default defineContentScript({
  include: ["chrome"],
  registration: "runtime",
  matches: [],
  world: "MAIN",
  main() {
    wrapFetch();
    wrapXhr();
    retryElements();
  },
});
