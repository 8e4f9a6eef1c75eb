/** In milliseconds. */
export const HOST_TIMEOUTS = {
  /** For a new socket to send its Connection Request. */
  request: 10_000,
  /** From our answer to the active state. The client may ask its user about our certificate, or for a password, meanwhile. */
  handshake: 120_000,
  /** From the active state until a client that has announced no smart-card device is said to have none. */
  announce: 4000,
};

export type HostTimeouts = typeof HOST_TIMEOUTS;
