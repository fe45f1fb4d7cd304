import { defineUnlistedScript } from "wxt/utils/define-unlisted-script";
import { providePart } from "../lib/parts/registry.ts";
import * as publicSuffix from "../lib/sites/public-suffix.ts";

export default defineUnlistedScript(() => providePart("public-suffix", publicSuffix));
