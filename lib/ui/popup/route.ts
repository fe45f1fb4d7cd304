import type { EditorStart } from "../accounts/editor.tsx";

/** The screens of the unlocked popup. */
export type Route =
  | { screen: "home" }
  | { screen: "details" | "test" | "change"; id: string }
  | { screen: "edit"; start: EditorStart; back: Route; onSaved?(): unknown }
  /** Picks the account that gains `site`. */
  | { screen: "pick"; site: string; onSaved(): unknown };

export type Go = (route: Route) => void;

export const HOME: Route = { screen: "home" };
