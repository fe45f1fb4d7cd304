import { useId, useState } from "preact/hooks";
import { Icon } from "../../controls/icon.tsx";
import { t } from "../../i18n.ts";

/** A drop zone. The real input lies over all of it, so the browser handles the click, the keys and the drop. */
export function FilePicker({ onPick }: { onPick(file: File): Promise<void> }) {
  const id = useId();
  const [dragging, setDragging] = useState(false);
  async function pick(input: HTMLInputElement) {
    const file = input.files?.[0];
    if (file) await onPick(file);
    // The same file, once corrected, must count as a new choice.
    input.value = "";
  }
  return (
    <div class={`drop-zone ${dragging ? "dragging" : ""}`}>
      <Icon name="import" />
      <label for={id}>{t("import_choose")}</label>
      <p class="hint" id={`${id}-hint`}>
        {t("import_choose_hint")}
      </p>
      <input
        id={id}
        type="file"
        aria-describedby={`${id}-hint`}
        onChange={(event) => pick(event.currentTarget)}
        onDragEnter={() => setDragging(true)}
        onDragLeave={() => setDragging(false)}
        onDrop={() => setDragging(false)}
      />
    </div>
  );
}
