import { defineUnlistedScript } from "wxt/utils/define-unlisted-script";
import { providePart } from "../lib/parts/registry.ts";
import * as engine from "../lib/sync/engine.ts";

export default defineUnlistedScript(() => providePart("sync", engine));
