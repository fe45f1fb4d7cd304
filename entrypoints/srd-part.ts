import { defineUnlistedScript } from "wxt/utils/define-unlisted-script";
import { srdHandshake } from "../lib/http-auth/srd.ts";
import { providePart } from "../lib/parts/registry.ts";

export default defineUnlistedScript(() => providePart("srd", { srdHandshake }));
