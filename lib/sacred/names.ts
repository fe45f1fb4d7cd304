/** RFC 3767 section 3. */
export const SACRED_PROFILE = "http://iana.org/beep/sacred";
/** The service in a digest-uri (RFC 3767 section 4). */
export const SACRED_SERVICE = "sacred";
/** RFC 3767 appendix A. */
export const SACRED_NAMESPACE = "urn:sacred-2002-12-19";
/** The namespace of Postern's ProcessInfo extensions. */
export const POSTERN_NAMESPACE = "urn:uuid:9d106810-febd-442c-9eed-1eaf632eb08e";
