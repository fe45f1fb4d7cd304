import dataUrl from "@phi-ag/argon2/argon2.wasm?url&inline";
import { defineUnlistedScript } from "wxt/utils/define-unlisted-script";
import { latin1ToBytes } from "../lib/bytes.ts";
import { providePart } from "../lib/parts/registry.ts";
import { argon2idFrom } from "../lib/vault/argon2.ts";

export default defineUnlistedScript(() => {
  const wasm = latin1ToBytes(atob(dataUrl.slice(dataUrl.indexOf(",") + 1)));
  providePart("argon2", { argon2id: argon2idFrom(wasm) });
});
