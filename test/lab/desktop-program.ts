import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import { waitForDesktop } from "./desktop";
import { waitFor } from "./wait";

/** The commands of xrdp 0.9's smart-card socket. Each makes it send the IOCTL of that name. */
const COMMAND = {
  EstablishContext: 1,
  ReleaseContext: 2,
  ListReaders: 3,
  Connect: 4,
  Disconnect: 6,
  BeginTransaction: 7,
  EndTransaction: 8,
  Transmit: 9,
  Control: 10,
  Status: 11,
  GetStatusChange: 12,
  Cancel: 13,
};

const NAME_BYTES = 100;
const ATR_BYTES = 36;
const SCOPE_SYSTEM = 2;
const SHARED = 2;
const T0_OR_T1 = 3;

export interface CardHandle {
  handle: number;
  protocol: number;
}

/** A number is 32 bits, little-endian, and a string is a reader's name. */
type Field = number | string | Uint8Array;

function pack(field: Field): Uint8Array {
  if (field instanceof Uint8Array) return field;
  const bytes = Buffer.alloc(typeof field === "string" ? NAME_BYTES : 4);
  if (typeof field === "string") bytes.write(field);
  else bytes.writeUInt32LE(field >>> 0);
  return bytes;
}

class Reply {
  #at = 0;

  constructor(private readonly body: Buffer) {}

  take(length: number): Buffer {
    this.#at += length;
    return this.body.subarray(this.#at - length, this.#at);
  }

  number = () => this.take(4).readUInt32LE();
  counted = () => this.take(this.number());
}

/**
 * A smart-card program on the xrdp desktop. xrdp does not pass return codes on, so a call that failed looks like an
 * empty success here: read the trace for them.
 */
export class DesktopProgram {
  readonly #waiting = new Map<number, { resolve(reply: Reply): void; reject(error: Error): void }>();
  #unread = Buffer.alloc(0);

  constructor(private readonly socket: Socket) {
    socket.on("data", (bytes) => this.#receive(bytes));
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      for (const call of this.#waiting.values()) call.reject(new Error("xrdp closed its smart-card socket."));
    });
  }

  async establishContext(): Promise<number> {
    return (await this.#call(COMMAND.EstablishContext, SCOPE_SYSTEM)).number();
  }

  async releaseContext(context: number): Promise<void> {
    await this.#call(COMMAND.ReleaseContext, context);
  }

  async listReaders(context: number): Promise<string[]> {
    const reply = await this.#call(COMMAND.ListReaders, context, 0, 2048);
    reply.number();
    return Array.from({ length: reply.number() }, () => reply.take(NAME_BYTES).toString().split("\0")[0]);
  }

  async connect(context: number, reader: string, shareMode = SHARED): Promise<CardHandle> {
    const reply = await this.#call(COMMAND.Connect, context, reader, shareMode, T0_OR_T1);
    return { handle: reply.number(), protocol: reply.number() };
  }

  async disconnect(card: CardHandle, disposition = 0): Promise<void> {
    await this.#call(COMMAND.Disconnect, card.handle, disposition);
  }

  async beginTransaction(card: CardHandle): Promise<void> {
    await this.#call(COMMAND.BeginTransaction, card.handle);
  }

  async endTransaction(card: CardHandle, disposition = 0): Promise<void> {
    await this.#call(COMMAND.EndTransaction, card.handle, disposition);
  }

  async transmit(card: CardHandle, apdu: Uint8Array, room = 2000): Promise<Buffer> {
    const sendPci = [card.protocol, 8, 0];
    const noReceivePci = [0, 0, 0];
    const fields = [card.handle, ...sendPci, apdu.length, apdu, ...noReceivePci, room];
    const reply = await this.#call(COMMAND.Transmit, ...fields);
    reply.take(4 * noReceivePci.length);
    return reply.counted();
  }

  async control(card: CardHandle, code: number, input = new Uint8Array()): Promise<Buffer> {
    return (await this.#call(COMMAND.Control, card.handle, code, input.length, input, 256)).counted();
  }

  async status(card: CardHandle): Promise<{ reader: string; state: number; protocol: number; atr: Buffer }> {
    const reply = await this.#call(COMMAND.Status, card.handle, 256, 32);
    const reader = reply.counted().toString().split("\0")[0];
    return { reader, state: reply.number(), protocol: reply.number(), atr: reply.counted() };
  }

  /** `known` gives the state that the program believes each reader has. Resolves to their new states, in order. */
  async getStatusChange(context: number, timeout: number, known: Record<string, number>): Promise<number[]> {
    const readers = Object.entries(known);
    const states = readers.flatMap(([reader, state]) => [reader, state, 0, 0, new Uint8Array(ATR_BYTES)]);
    const reply = await this.#call(COMMAND.GetStatusChange, context, timeout, readers.length, ...states);
    return Array.from({ length: reply.number() }, () => reply.take(12 + ATR_BYTES).readUInt32LE(4));
  }

  async cancel(context: number): Promise<void> {
    await this.#call(COMMAND.Cancel, context);
  }

  /** Calls that are still waiting are abandoned. */
  close(): void {
    this.#waiting.clear();
    this.socket.destroy();
  }

  #call(command: number, ...fields: Field[]): Promise<Reply> {
    if (this.#waiting.has(command)) throw new Error("xrdp's replies name only the command, so one of a kind may wait.");
    const body = Buffer.concat(fields.map(pack));
    this.socket.write(Buffer.concat([pack(body.length), pack(command), body]));
    return new Promise((resolve, reject) => this.#waiting.set(command, { resolve, reject }));
  }

  #receive(bytes: Buffer): void {
    this.#unread = Buffer.concat([this.#unread, bytes]);
    while (this.#unread.length >= 8) {
      const size = 8 + this.#unread.readUInt32LE();
      if (this.#unread.length < size) return;
      const command = this.#unread.readUInt32LE(4);
      this.#waiting.get(command)?.resolve(new Reply(this.#unread.subarray(8, size)));
      this.#waiting.delete(command);
      this.#unread = this.#unread.subarray(size);
    }
  }
}

/** Resolves once a client has logged on and xrdp has accepted a smart-card device. */
export async function startDesktopProgram(user?: string): Promise<DesktopProgram> {
  const desktop = await waitForDesktop(user);
  await waitFor("xrdp to accept a smart-card device", () => desktop.log().includes("Detected remote smartcard"));
  const socket = createConnection(desktop.socketPath);
  await once(socket, "connect");
  return new DesktopProgram(socket);
}
