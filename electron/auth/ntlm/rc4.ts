/** RC4, which NTLM cannot do without and which Node's OpenSSL no longer offers. */
export class Rc4 {
  readonly #state = Uint8Array.from({ length: 256 }, (_, i) => i);
  #i = 0;
  #j = 0;

  constructor(key: Buffer) {
    for (let i = 0, j = 0; i < 256; i++) {
      j = (j + (this.#state[i] ?? 0) + key.readUInt8(i % key.length)) & 0xff;
      this.#swap(i, j);
    }
  }

  /** Encrypts or decrypts into a new buffer, and moves on in the key stream. */
  apply(data: Uint8Array): Buffer {
    return this.applyInPlace(Buffer.from(data));
  }

  /** Likewise, and leaves no copy of the plain text. */
  applyInPlace<Bytes extends Uint8Array>(data: Bytes): Bytes {
    const state = this.#state;
    for (let at = 0; at < data.length; at++) {
      this.#i = (this.#i + 1) & 0xff;
      this.#j = (this.#j + (state[this.#i] ?? 0)) & 0xff;
      data[at] = (data[at] ?? 0) ^ (state[this.#swap(this.#i, this.#j) & 0xff] ?? 0);
    }
    return data;
  }

  /** Returns the sum of the two. */
  #swap(i: number, j: number): number {
    const a = this.#state[i] ?? 0;
    const b = this.#state[j] ?? 0;
    this.#state[i] = b;
    this.#state[j] = a;
    return a + b;
  }
}
