/** RFC 9850: a label, the client's random, and a secret. Quoting and prefixes may come before it. */
export const KEY_LOG_ENTRY = /\b[A-Z][A-Z_0-9]{2,40} [0-9a-fA-F]{16,64} [0-9a-fA-F]{64,512}\b/;
