const NAMES = new Map([
  ["srd", "SRD"],
  ["ntlm", "NTLM"],
  ["negotiate", "Negotiate"],
  ["digest", "Digest"],
  ["basic", "Basic"],
]);

/** Lists schemes as their specifications spell them. An unknown one stays as the server sent it. */
export function schemeNames(schemes: readonly string[]): string {
  return schemes.map((scheme) => NAMES.get(scheme) ?? scheme).join(", ");
}
