const KIB = 1024;
const MIB = 1024 * KIB;

/** The largest message before a login, with its MIME headers. */
export const MAX_ANONYMOUS_MESSAGE_BYTES = 64 * KIB;
/** The largest message after a login, with its MIME headers. */
export const MAX_MESSAGE_BYTES = 32 * MIB;
/** What a session holds of unfinished and unanswered messages, as a multiple of the largest message. */
export const MAX_HELD_MESSAGES = 2;
/** Requests that wait for their answer, on all channels together. */
export const MAX_WAITING_REQUESTS = 1024;
/** Open channels besides channel 0 (RFC 3080 section 2.3). */
export const MAX_CHANNELS = 257;
/** A message that rides on the start of a channel (RFC 3080 section 2.3.1.2). */
export const MAX_PIGGYBACK_BYTES = 4096;

/** Nested elements, the root included. */
export const MAX_XML_DEPTH = 32;
/** Elements and attributes in one message. */
export const MAX_XML_NODES = 10_000;
/** Characters in an attribute's value. */
export const MAX_XML_ATTRIBUTE_LENGTH = 1024;
/** Bytes outside the base64 alphabet. Each may cost the XML parser a string of its own. */
export const MAX_XML_MARKUP_BYTES = MIB;

/** A DIGEST-MD5 challenge (RFC 2831 section 2.1.1). */
export const MAX_CHALLENGE_BYTES = 2047;
/** A DIGEST-MD5 response (RFC 2831 section 2.1.2). */
export const MAX_RESPONSE_BYTES = 4095;
/** Failed logins after which a connection ends. */
export const MAX_LOGIN_FAILURES = 3;

/** Each channel's first window (RFC 3081 section 3.1.1). */
export const INITIAL_WINDOW = 4096;
/** The widest window that we open. */
export const MAX_WINDOW = MIB;
/** The largest payload of a frame that we send. */
export const FRAME_BYTES = 32 * KIB;
