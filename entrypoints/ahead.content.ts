import { defineContentScript } from "wxt/utils/define-content-script";
import { holdForms } from "../lib/intercept/chromium/page/forms.ts";
import { holdWebSockets } from "../lib/intercept/chromium/page/websocket.ts";

export default defineContentScript({
  include: ["chrome"],
  registration: "runtime",
  matches: [],
  world: "MAIN",
  main() {
    holdForms();
    holdWebSockets();
  },
});
