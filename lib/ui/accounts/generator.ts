/** No look-alikes such as O and 0, and no character that a shell or a form is apt to mangle. */
const CLASSES = ["ABCDEFGHJKLMNPQRSTUVWXYZ", "abcdefghijkmnpqrstuvwxyz", "23456789", "-_.+=!?#"];
/** 64 characters, so that a byte picks one without bias. */
const ALPHABET = CLASSES.join("");

export const GENERATED_LENGTH = 20;

/** A random password with all four classes of character, as domain rules tend to demand. */
export function generatePassword(): string {
  for (;;) {
    const bytes = crypto.getRandomValues(new Uint8Array(GENERATED_LENGTH));
    const letters = Array.from(bytes, (byte) => ALPHABET.charAt(byte % ALPHABET.length));
    if (CLASSES.every((set) => letters.some((letter) => set.includes(letter)))) return letters.join("");
  }
}
