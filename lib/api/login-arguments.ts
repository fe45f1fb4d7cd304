import * as v from "valibot";
import type { LoginApi } from "./login-api.ts";
import type { ArgumentSchemas } from "./router.ts";

const text = v.string();
const answer = v.union([
  v.object({ kind: v.literal("choose"), accountId: text, remember: v.boolean() }),
  v.object({ kind: v.literal("allow"), once: v.optional(v.boolean()) }),
  v.object({ kind: v.literal("dismiss") }),
]);

export const LOGIN_ARGUMENTS: ArgumentSchemas<LoginApi> = {
  tabStatus: [v.number()],
  activity: [],
  clearActivity: [],
  pauses: [],
  resumeAccount: [text],
  accountStanding: [text],
  allowInitiator: [text, text],
  testLogin: [text, text],
  changeSitePassword: [text, text, text],
  settlePasswordChange: [text, v.picklist(["new", "old"])],
  questions: [],
  answer: [text, answer],
};
