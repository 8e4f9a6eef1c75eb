/** In milliseconds. */
export const CONNECT_TIMEOUTS = {
  /** To reach the host and start TLS with it. */
  host: 20_000,
  /** For the user to decide on the host's certificate. */
  trust: 300_000,
  /** From the trusted certificate to the active state. */
  sequence: 60_000,
  /** For each of the steps that follow the active state, before it is reported. The connection stays. */
  step: 15_000,
  /** Before the first new attempt. It doubles with each that fails. */
  firstRetry: 1000,
  lastRetry: 30_000,
};

export type ConnectTimeouts = typeof CONNECT_TIMEOUTS;
