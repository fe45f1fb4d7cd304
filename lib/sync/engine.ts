// What the background loads only when it talks to a sync server.
export { deleteAccount, join, setUp } from "./enrolment.ts";
export { synchronise } from "./exchange.ts";
export { beginPasswordChange, enterPassword } from "./master-password.ts";
