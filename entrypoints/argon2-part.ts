import { argon2id } from "hash-wasm";
import { defineUnlistedScript } from "wxt/utils/define-unlisted-script";
import { providePart } from "../lib/parts/registry.ts";

export default defineUnlistedScript(() => providePart("argon2", { argon2id }));
