/** The longest account name or credential selector, in UTF-8 bytes. */
export const MAX_NAME_BYTES = 256;

/** What {@link isStorableName} asks for, in words. */
export const NAME_RULE = `1 to ${MAX_NAME_BYTES} bytes and no control character`;

/** Whether both databases store this name exactly, and a terminal or a backup keeps it as text on one line. */
export function isStorableName(name: string): boolean {
  return (
    name !== "" &&
    Buffer.byteLength(name) <= MAX_NAME_BYTES &&
    !/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/u.test(name)
  );
}
