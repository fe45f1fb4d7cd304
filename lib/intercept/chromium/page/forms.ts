import { askFromPage } from "./ask.ts";

/** The part of the Navigation API's event that is needed here. */
interface NavigateEvent extends Event {
  destination: { url: string };
  formData: FormData | null;
  sourceElement?: HTMLFormElement | HTMLButtonElement | HTMLInputElement | null;
}

/** Sends the entries as the form would have, without running the page's handlers a second time. */
function submit(url: string, entries: FormData, enctype: string, acceptCharset: string): void {
  const form = Object.assign(document.createElement("form"), { method: "post", enctype, acceptCharset });
  Object.assign(form, { action: url, target: "_self", hidden: true });
  form.addEventListener("formdata", (event) => {
    event.stopPropagation();
    for (const [name, value] of entries) event.formData.append(name, value);
  });
  document.documentElement.append(form);
  form.submit();
}

/** Holds a form's POST to the page's own origin until the background has a login ready for it. */
export function holdForms(): void {
  const { navigation } = window as unknown as { navigation?: EventTarget };
  const ours = new Set<string>();

  navigation?.addEventListener("navigate", async (fired) => {
    const event = fired as NavigateEvent;
    const { formData, sourceElement: source, destination } = event;
    const form = source instanceof HTMLFormElement ? source : source?.form;
    if (!formData || ours.delete(destination.url) || !form || !event.cancelable) return;
    if (new URL(destination.url).origin !== location.origin) return;
    // A control's name can shadow a form's property.
    const attribute = (name: string) => Element.prototype.getAttribute.call(form, name) ?? "";
    const enctype = (source !== form && source?.getAttribute("formenctype")) || attribute("enctype");
    event.preventDefault();
    await askFromPage({ retry: destination.url, method: "POST", ahead: true });
    ours.add(destination.url);
    submit(destination.url, formData, enctype, attribute("accept-charset"));
  });
}
