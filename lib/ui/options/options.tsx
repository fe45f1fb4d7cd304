import { Toast } from "../controls/toast.tsx";
import { Gate, useVaultState } from "../vault/gate.tsx";

export function Options() {
  const state = useVaultState();
  return (
    <main class="prompt centred">
      {state.value === "unlocked" ? <h1>Postern</h1> : <Gate state={state} />}
      <Toast />
    </main>
  );
}
