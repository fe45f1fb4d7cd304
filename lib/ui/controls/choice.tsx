import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";

interface ChoiceProps<Value> {
  label: string;
  value: Value;
  onChange(value: Value): void;
  hint?: ComponentChildren;
  disabled?: boolean;
}

export function Checkbox({ label, value, onChange, hint, disabled }: ChoiceProps<boolean>) {
  const id = useId();
  return (
    <div class="checkbox">
      <input
        id={id}
        type="checkbox"
        checked={value}
        disabled={disabled}
        aria-describedby={`${id}-hint`}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <label for={id}>{label}</label>
      <div class="hint" id={`${id}-hint`}>
        {hint}
      </div>
    </div>
  );
}

export function Select<Value extends string | number>(
  props: ChoiceProps<Value> & { options: readonly (readonly [Value, string])[] },
) {
  const { label, value, onChange, hint, options } = props;
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={value}
        aria-describedby={`${id}-hint`}
        onChange={(event) => onChange(options[event.currentTarget.selectedIndex]?.[0] ?? value)}
      >
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
      <div class="hint" id={`${id}-hint`}>
        {hint}
      </div>
    </div>
  );
}
