/**
 * The letters that have a capital in Samba's table. Unicode gives more of them one, such as the Turkish dotless i,
 * the Romanian letters with a comma below and all of Georgian, and a name hashed that way is refused.
 */
const CASED =
  /[a-z\xe0-\u012f\u0133-\u017e\u0183-\u0192\u0199\u01a1-\u01bd\u01c6\u01c9\u01cc-\u01ef\u01f3-\u01f5\u01fb-\u0217\u0253-\u025b\u0260\u0263\u0268\u0269\u026f\u0272-\u0275\u0283\u0288\u028a\u028b\u0292\u03ac-\u03ce\u03e3-\u03ef\u0430-\u044f\u0451-\u045c\u045e-\u0481\u0491-\u04c4\u04c8\u04cc\u04d1-\u04eb\u04ef-\u04f5\u04f9\u0561-\u0586\u1e01-\u1e95\u1ea1-\u1ef9\u1f00-\u1f7d\u1fb0\u1fb1\u1fd0-\u1fe5\u2170-\u217f\u24d0-\u24e9\uff41-\uff5a]/g;

/** Uppercase (section 3.3.2) as Samba has it: one UTF-16 unit at a time, with no locale, so `ß` stays. */
export function upperCase(text: string): string {
  return text.replace(CASED, upperCaseUnit);
}

/** Each way in which a client may have upper-cased `text`: as we do, or by Unicode, in units or whole. */
export function upperCaseForms(text: string): Set<string> {
  return new Set([upperCase(text), text.replace(/./g, upperCaseUnit), text.toUpperCase()]);
}

function upperCaseUnit(unit: string): string {
  const upper = unit.toUpperCase();
  return upper.length === 1 ? upper : unit;
}
