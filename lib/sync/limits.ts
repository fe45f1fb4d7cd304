const SECOND = 1000;
const MINUTE = 60 * SECOND;

export const MAX_ADDRESS_LENGTH = 2048;
export const MAX_ACCOUNT_NAME_LENGTH = 128;
/** Key headers in one token. There is more than one only while a master password changes. */
export const MAX_HEADERS = 4;
/** Downloads in one sync, before giving way to the other devices. */
export const MAX_ROUNDS = 8;
/** The longest that a server may stay silent, connecting included. */
export const SILENCE_LIMIT = 20 * SECOND;
/** The longest that one connection may last, however it trickles. */
export const CONNECTION_LIMIT = 10 * MINUTE;
/** Edits this close together travel in one upload. */
export const EDIT_DELAY = SECOND;
export const POLL_INTERVAL = 5 * MINUTE;
/** The first wait after a failure, and the shortest alarm that Chromium sets. */
export const MIN_RETRY_DELAY = 30 * SECOND;
export const MAX_RETRY_DELAY = 30 * MINUTE;
