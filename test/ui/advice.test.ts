import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";

/** Each language's words for what the advice must and must not say. */
const WORDS = {
  en: {
    clearsPassword: /not about (your|the) password|password (is|was) (right|correct|fine|not at fault)/i,
    promisesNoLockout: /(not|never|before it can) (be )?lock/i,
    causes: [/wrong/, /locked/, /expired/, /disabled/, /refuse NTLM/],
    mayBeSent: /may have been sent/,
    workedElsewhere: /has worked at another address/,
    untilClosed: /until it closes|restart/i,
    closePrivate: /Close all private windows/,
    kept: [/even if you lock Postern/, /edited, paused, turned off or deleted/, /except in private windows/],
  },
  fr: {
    clearsPassword: /pas en cause|mot de passe (est|était) (bon|correct|juste)/i,
    promisesNoLockout: /(éviter|avant) \S+ blocage|pas bloqué/i,
    causes: [/erroné/, /bloqué/, /expiré/, /désactivé/, /refuser NTLM/],
    mayBeSent: /peut-être été envoyé/,
    workedElsewhere: /a fonctionné depuis à une autre adresse/,
    untilClosed: /jusqu’à sa fermeture|redémarrez/i,
    closePrivate: /Fermez toutes les fenêtres privées/,
    kept: [
      /même si vous verrouillez/,
      /modifié, mis en pause, désactivé ou supprimé/,
      /sauf dans les fenêtres privées/,
    ],
  },
  de: {
    clearsPassword: /am Passwort liegt es nicht|nicht am Passwort|Passwort (stimmt|ist (richtig|korrekt))/i,
    promisesNoLockout: /(nicht|bevor es) gesperrt/i,
    causes: [/falsch/, /gesperrt/, /abgelaufen/, /deaktiviert/, /lehnt NTLM ab/],
    mayBeSent: /Vielleicht wurde das Passwort gesendet/,
    workedElsewhere: /an einer anderen Adresse funktioniert/,
    untilClosed: /bis er geschlossen wird|starten Sie ihn neu/i,
    closePrivate: /Schließen Sie alle privaten Fenster/,
    kept: [
      /auch wenn Sie Postern sperren/,
      /geändert, pausiert, ausgeschaltet oder gelöscht/,
      /außer in privaten Fenstern/,
    ],
  },
};

describe.each(Object.entries(WORDS))("the advice in %s", (language, words) => {
  const file = new URL(`../../public/_locales/${language}/messages.json`, import.meta.url);
  const messages: Record<string, { message: string }> = JSON.parse(readFileSync(file, "utf8"));
  const text = (key: string) => messages[key].message;
  const keys = Object.keys(messages).filter((key) =>
    /^(outcome_|advice_|pause_|kept_by_browser|test_text)/.test(key),
  );
  const saying = (pattern: RegExp) => keys.filter((key) => pattern.test(text(key)));
  const [wrong] = words.causes;

  test("never clears the password, and never promises that the user is not locked", () => {
    expect(saying(words.clearsPassword)).toEqual([]);
    expect(saying(words.promisesNoLockout)).toEqual([]);
  });

  test("says that the password has worked only where a login has shown it", () => {
    expect(saying(words.workedElsewhere)).toEqual(["advice_forbidden"]);
  });

  test.each(["advice_refused", "advice_account_paused", "pause_refused"])("%s names every cause", (key) => {
    for (const cause of words.causes) expect(text(key)).toMatch(cause);
  });

  test.each(["advice_server_error", "advice_network_error"])(
    "%s says that a wrong password may have left",
    (key) => {
      expect(text(key)).toMatch(words.mayBeSent);
      expect(text(key)).toMatch(wrong);
    },
  );

  test.each(["advice_unconfirmed", "advice_waiting", "advice_address_held"])(
    "%s allows for a wrong password",
    (key) => {
      expect(text(key)).toMatch(wrong);
    },
  );

  test("says when the browser forgets a password", () => {
    for (const part of words.kept) expect(text("kept_by_browser")).toMatch(part);
    expect(text("advice_stale_browser_login")).toMatch(words.closePrivate);
    expect(saying(words.untilClosed)).toEqual([]);
  });
});
