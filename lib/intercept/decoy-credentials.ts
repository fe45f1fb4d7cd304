/** Given to a browser only to make it send a request again. They belong to no account. */
export const DECOY_CREDENTIALS = { username: "postern-decoy", password: "postern-decoy" };
