import type { Interceptor } from "../../auth/index.ts";
import { realFirefox } from "./browser.ts";
import { intercept } from "./interceptor.ts";

/** Runs logins on Firefox's own requests, from inside blocking webRequest listeners. */
export const interceptFirefox: Interceptor = (auth) => intercept(auth, realFirefox());
