import { type ComponentChild, render } from "preact";
import { t } from "./i18n.ts";
import "./styles/theme.css";
import "./styles/buttons.css";
import "./styles/forms.css";
import "./styles/feedback.css";
import "./styles/accounts.css";

/** Shows `page` in the browser's language. */
export function mount(page: ComponentChild): void {
  document.documentElement.lang = t("language");
  render(page, document.body);
}
