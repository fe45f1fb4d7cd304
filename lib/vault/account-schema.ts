import * as v from "valibot";

/** The type of each member of `AccountFields`. */
export const ACCOUNT_FIELDS = {
  kind: v.picklist(["site", "proxy"]),
  sites: v.array(v.string()),
  username: v.string(),
  password: v.string(),
  enabled: v.boolean(),
  allowedInitiators: v.array(v.string()),
  signOnHost: v.boolean(),
  negotiateByBrowser: v.boolean(),
  allowBasicOverHttp: v.boolean(),
  allowNtlmV1: v.boolean(),
  srdKeyBits: v.picklist([2048, 4096, 8192]),
  srdChannelBinding: v.boolean(),
  srdRevision2018: v.boolean(),
};

const finite = v.pipe(v.number(), v.finite());

/** The type of each member of `Refusal`. */
export const REFUSAL_FIELDS = { credential: v.string(), at: finite, address: v.string(), failures: finite };
