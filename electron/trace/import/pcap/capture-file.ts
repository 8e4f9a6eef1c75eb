// pcap (draft-ietf-opsawg-pcap) and pcapng (draft-ietf-opsawg-pcapng), as far as it takes to add keys to them.
import { UserError } from "../../../../shared/errors";

const Block = { SECTION: 0x0a0d0d0a, INTERFACE: 1, PACKET: 6, SECRETS: 10 } as const;
const PCAP = { MICROSECONDS: 0xa1b2c3d4, NANOSECONDS: 0xa1b23c4d } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const TLS_KEY_LOG = 0x544c534b;
const PCAP_HEADER_SIZE = 24;
const PCAP_RECORD_SIZE = 16;
const SMALLEST_BLOCK = 12;
const MAX_BLOCK_SIZE = 32 * 1024 * 1024;
/** The application option that export/pcapng.ts writes first in its section header. */
const OUR_OPTION = Buffer.from("\0\x04\0\nCardbridge");
const FIRST_OPTION = 24;

const bufferOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const isPcapMagic = (word: number) => word === PCAP.MICROSECONDS || word === PCAP.NANOSECONDS;

/** Twelve bytes are enough to tell. */
export function isPacketCapture(firstBytes: Uint8Array): boolean {
  const start = bufferOf(firstBytes);
  const either = (at: number) => (start.length < at + 4 ? [] : [start.readUInt32BE(at), start.readUInt32LE(at)]);
  return either(0).some(isPcapMagic) || (either(0).includes(Block.SECTION) && either(8).includes(BYTE_ORDER_MAGIC));
}

/**
 * Turns a capture, piece by piece, into pcapng that carries the keys in a Decryption Secrets Block, so that they
 * reach tshark with no file and no argument. It passes on whole blocks only.
 */
export class KeyedCapture {
  hasKeys: boolean;
  #held: Uint8Array[] = [];
  #heldSize = 0;
  #wanted = SMALLEST_BLOCK;
  #offset = 0;
  #bigEndian = false;
  /** Of a pcap file's times; null for pcapng. */
  #ticksPerSecond: bigint | null = null;

  constructor(private readonly keys: Uint8Array | null) {
    this.hasKeys = keys !== null;
  }

  /** Whether the file so far ends inside a packet. */
  get isCut(): boolean {
    return this.#heldSize > 0;
  }

  push(chunk: Uint8Array): Buffer {
    this.#held.push(chunk);
    this.#heldSize += chunk.length;
    if (this.#heldSize < this.#wanted) return Buffer.alloc(0);
    let rest = Buffer.concat(this.#held);
    const blocks: Uint8Array[] = [];
    for (this.#wanted = this.#sizeOf(rest); rest.length >= this.#wanted; this.#wanted = this.#sizeOf(rest)) {
      blocks.push(...this.#convert(rest.subarray(0, this.#wanted)));
      this.#offset += this.#wanted;
      rest = rest.subarray(this.#wanted);
    }
    [this.#held, this.#heldSize] = [[rest], rest.length];
    return Buffer.concat(blocks);
  }

  /** Of the header, record or block that `bytes` begin. */
  #sizeOf(bytes: Buffer): number {
    if (bytes.length < SMALLEST_BLOCK) return SMALLEST_BLOCK;
    if (this.#offset === 0 && !isPacketCapture(bytes)) {
      throw new UserError("This file is neither pcap nor pcapng. Save it as one of those in Wireshark.");
    }
    const isSection = this.#ticksPerSecond === null && bytes.readUInt32BE(0) === Block.SECTION;
    if (isSection) {
      this.#bigEndian = bytes.readUInt32BE(8) === BYTE_ORDER_MAGIC;
    } else if (this.#offset === 0) {
      this.#bigEndian = isPcapMagic(bytes.readUInt32BE(0));
      return PCAP_HEADER_SIZE;
    }
    const size = this.#ticksPerSecond === null ? this.#word(bytes, 4) : PCAP_RECORD_SIZE + this.#word(bytes, 8);
    if (size < SMALLEST_BLOCK || size > MAX_BLOCK_SIZE) {
      throw new UserError(`This capture is damaged at byte ${this.#offset}. Copy it again, as a binary file.`);
    }
    return size;
  }

  #convert(unit: Buffer): Uint8Array[] {
    if (this.#ticksPerSecond !== null) return [this.#packetOf(unit, this.#ticksPerSecond)];
    const type = this.#word(unit, 0);
    if (this.#offset === 0 && isPcapMagic(type)) return this.#headerOf(unit);
    if (type === Block.SECRETS && this.#word(unit, 8) === TLS_KEY_LOG) this.hasKeys = true;
    if (this.#offset > 0) return [unit];
    if (unit.subarray(FIRST_OPTION, FIRST_OPTION + OUR_OPTION.length).equals(OUR_OPTION)) {
      throw new UserError(
        "This is Cardbridge's export for Wireshark, which leaves out most of each call. Export the calls as a trace, and open that.",
      );
    }
    return [unit, ...this.#secrets()];
  }

  #headerOf(header: Buffer): Uint8Array[] {
    const digits = this.#word(header, 0) === PCAP.NANOSECONDS ? 9 : 6;
    this.#ticksPerSecond = 10n ** BigInt(digits);
    const linkType = this.#halves(this.#word(header, 20) & 0xffff, 0);
    const resolutionOption = this.#halves(9, 1);
    return [
      this.#block(Block.SECTION, [BYTE_ORDER_MAGIC, this.#halves(1, 0), 0xffffffff, 0xffffffff]),
      ...this.#secrets(),
      this.#block(Block.INTERFACE, [linkType, 0, resolutionOption], Uint8Array.of(digits, 0, 0, 0, 0)),
    ];
  }

  #packetOf(record: Buffer, ticksPerSecond: bigint): Uint8Array {
    const time = BigInt(this.#word(record, 0)) * ticksPerSecond + BigInt(this.#word(record, 4));
    const fields = [0, Number(time >> 32n), Number(time & 0xffffffffn), this.#word(record, 8), this.#word(record, 12)];
    return this.#block(Block.PACKET, fields, record.subarray(PCAP_RECORD_SIZE));
  }

  #secrets(): Uint8Array[] {
    return this.keys ? [this.#block(Block.SECRETS, [TLS_KEY_LOG, this.keys.length], this.keys)] : [];
  }

  #block(type: number, fields: number[], data: Uint8Array = new Uint8Array(0)): Buffer {
    const block = Buffer.alloc(SMALLEST_BLOCK + 4 * fields.length + data.length + (-data.length & 3));
    const write = (value: number, at: number) =>
      this.#bigEndian ? block.writeUInt32BE(value, at) : block.writeUInt32LE(value, at);
    let at = 0;
    for (const value of [type, block.length, ...fields]) at = write(value, at);
    block.set(data, at);
    write(block.length, block.length - 4);
    return block;
  }

  #word(bytes: Buffer, at: number): number {
    return this.#bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at);
  }

  /** Two 16-bit fields as one word. */
  #halves(first: number, second: number): number {
    return this.#bigEndian ? first * 0x10000 + second : second * 0x10000 + first;
  }
}
