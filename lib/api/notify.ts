export { notifyPages } from "../notify.ts";
