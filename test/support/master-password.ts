/** Of every test's vault, and of the stored fixtures. */
export const MASTER_PASSWORD = "correct horse battery staple";
