/** A value or a packet that does not fit its declaration. */
export class NdrError extends Error {
  override name = "NdrError";

  constructor(
    cause: string,
    /** The first bad byte. */
    readonly offset: number,
  ) {
    super(`${cause} (at byte ${offset})`);
  }
}
