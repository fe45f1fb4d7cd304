export const MAX_ACCOUNTS = 25_000;
/** For an account's sites, and again for its allowed initiators. */
export const MAX_SITES = 1000;
/** For a username, a password and the master password, in UTF-16 code units. */
export const MAX_TEXT_LENGTH = 4096;
export const MIN_MASTER_PASSWORD_LENGTH = 8;
/** Past this, the oldest is dropped. */
export const MAX_EARLIER_PASSWORDS = 50;
/** Deletions that can be undone until the vault locks. */
export const MAX_UNDO = 20;
/** For a backup or a synced copy. */
export const MAX_COPY_MIB = 24;
export const MAX_PAGE_SIZE = 500;
/** The shortest idle time that browsers report. */
export const MIN_AUTO_LOCK_MINUTES = 0.25;
export const MAX_AUTO_LOCK_MINUTES = 7 * 24 * 60;
/** What a growing vault leaves free, so that a paused account can always be recorded. */
export const RESERVED_STORAGE_BYTES = 256 * 1024;
