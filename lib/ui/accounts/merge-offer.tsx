import { api } from "../../api/client.ts";
import { Button } from "../controls/button.tsx";
import { Notice } from "../controls/notice.tsx";
import { showToast } from "../controls/toast.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { siteSummary } from "./site-text.ts";

interface MergeOffer {
  text: string;
  merge(): Promise<void>;
}

/** Null unless another account holds the same login. Merging keeps `id`, which the screen may be showing. */
async function mergeOffer(id: string): Promise<MergeOffer | null> {
  const { duplicates } = await api.accountStanding(id);
  const [otherId] = duplicates;
  if (!otherId) return null;
  const [kept, other] = await Promise.all([api.getAccount(id), api.getAccount(otherId)]);
  const offer = t("merge_offer", { site: siteSummary(other) });
  return {
    text: kept.usedStrongScheme === other.usedStrongScheme ? offer : `${offer} ${t("merge_ends_basic")}`,
    async merge() {
      await api.mergeAccounts(id, otherId);
      showToast(t("merge_done"));
    },
  };
}

export function MergeNotice({ id }: { id: string }) {
  const offer = useQuery(() => mergeOffer(id), ["accounts"], [id]).value;
  return offer ? (
    <Notice tone="info" actions={<Button onClick={offer.merge}>{t("merge")}</Button>}>
      {offer.text}
    </Notice>
  ) : null;
}

/** It follows the accounts, since the page that reloads after a save may log in by SRD or NTLM. */
function SavedMergeOffer({ id }: { id: string }) {
  const offer = useQuery(() => mergeOffer(id), ["accounts"], [id]).value;
  return offer ? (
    <div class="toast-offer">
      <p>{offer.text}</p>
      <Button look="link" onClick={offer.merge}>
        {t("merge")}
      </Button>
    </div>
  ) : null;
}

/** Reports a save. If another account holds the same login, the toast stays and offers to merge. */
export async function showSaved(id: string): Promise<void> {
  const standing = await api.accountStanding(id).catch(() => null);
  showToast(t("saved"), { offer: standing?.duplicates.length ? <SavedMergeOffer id={id} /> : undefined });
}
