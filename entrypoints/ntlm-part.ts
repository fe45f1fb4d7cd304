import { defineUnlistedScript } from "wxt/utils/define-unlisted-script";
import { ntlmHandshake } from "../lib/http-auth/ntlm.ts";
import { providePart } from "../lib/parts/registry.ts";

export default defineUnlistedScript(() => providePart("ntlm", { ntlmHandshake }));
