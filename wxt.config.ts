import { defineConfig } from "wxt";

const PERMISSIONS = ["storage", "alarms", "idle", "webRequest", "clipboardWrite"];
const CHROMIUM_PERMISSIONS = [
  "webRequestAuthProvider",
  "declarativeNetRequestWithHostAccess",
  "scripting",
  "offscreen",
  "browsingData",
];
const FIREFOX_PERMISSIONS = ["webRequestBlocking"];

export default defineConfig({
  manifestVersion: 3,
  imports: false,
  manifest: ({ browser }) => ({
    name: "Postern",
    permissions: [...PERMISSIONS, ...(browser === "firefox" ? FIREFOX_PERMISSIONS : CHROMIUM_PERMISSIONS)],
    description: "__MSG_extension_description__",
    default_locale: "en",
    action: {
      default_icon: { 16: "icon/16.png", 32: "icon/32.png" },
      ...(browser === "firefox" && { default_area: "navbar" }),
    },
    commands: { _execute_action: { suggested_key: { default: "Alt+Shift+L" } } },
    host_permissions: ["<all_urls>"],
    content_security_policy: { extension_pages: "script-src 'self' 'wasm-unsafe-eval'; object-src 'none'" },
    ...(browser === "firefox"
      ? {
          browser_specific_settings: {
            gecko: {
              id: "postern@postern.example",
              strict_min_version: "140.0",
              data_collection_permissions: { required: ["none"] },
            },
          },
        }
      : {
          // Rules that match a response header came with 128.
          minimum_chrome_version: "128",
          storage: { managed_schema: "managed-schema.json" },
          web_accessible_resources: [{ resources: ["bounce/*"], matches: ["<all_urls>"] }],
        }),
  }),
});
