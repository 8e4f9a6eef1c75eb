/** RC4, which NTLM cannot do without and which Node's OpenSSL no longer offers. */
export class Rc4 {
  readonly #state = Buffer.from(Array.from({ length: 256 }, (_, i) => i));
  #i = 0;
  #j = 0;

  constructor(key: Buffer) {
    for (let i = 0, j = 0; i < 256; i++) {
      j = (j + this.#state.readUInt8(i) + key.readUInt8(i % key.length)) & 0xff;
      this.#swap(i, j);
    }
  }

  /** Encrypts or decrypts into a new buffer, and moves on in the key stream. */
  apply(data: Uint8Array): Buffer {
    return this.applyInPlace(Buffer.from(data));
  }

  /** Likewise, and leaves no copy of the plain text. */
  applyInPlace<Bytes extends Uint8Array>(data: Bytes): Bytes {
    data.forEach((byte, i) => {
      data[i] = byte ^ this.#next();
    });
    return data;
  }

  #next(): number {
    this.#i = (this.#i + 1) & 0xff;
    this.#j = (this.#j + this.#state.readUInt8(this.#i)) & 0xff;
    return this.#state.readUInt8(this.#swap(this.#i, this.#j) & 0xff);
  }

  /** Returns the sum of the two. */
  #swap(i: number, j: number): number {
    const [a, b] = [this.#state.readUInt8(i), this.#state.readUInt8(j)];
    this.#state[i] = b;
    this.#state[j] = a;
    return a + b;
  }
}
