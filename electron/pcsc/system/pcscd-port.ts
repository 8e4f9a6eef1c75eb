import { setTimeout as pause } from "node:timers/promises";
import { Disposition, Scope } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { atMost } from "../deadline";
import type { Activation } from "../driver";
import { ATTRIBUTE_SIZE, type Command, type Fields, NAME_SIZE, type Reply } from "../socket/messages";
import type { CardPort } from "./card-port";
import { RESPONSE_BYTES } from "./mailbox";
import { PcscdLink } from "./pcscd-link";
import { fromNativeProtocol, fromNativeResult, platformOf, toNativeControlCode, toNativeProtocols } from "./platform";

const LITE = platformOf("linux");
/** pcscd refuses a call during another program's transaction, and its library asks again this often. */
const LOCK_POLL_MS = 100;
const CLOSE_PATIENCE_MS = 500;
/** sizeof(SCARD_IO_REQUEST) */
const PCI_SIZE = 16;

/** Where the system's library finds pcscd; null where it may go elsewhere. */
export function pcscdPath(env = process.env, system = process.platform): string | null {
  if (system !== "linux" || env.LIBPCSCLITE_DELEGATE) return null;
  return env.PCSCLITE_CSOCK_NAME || "/run/pcscd/pcscd.comm";
}

/**
 * A card handle held straight on pcscd's socket. The library blocks, so it needs a thread, and the two hand-overs cost
 * more than all the rest of a redirected call. This needs none.
 */
export class PcscdPort implements CardPort {
  #card: number | null = null;

  /** Null if there is no pcscd there that speaks a protocol we know. */
  static async open(path: string): Promise<PcscdPort | null> {
    const link = await PcscdLink.open(path);
    const made = await link?.ask("establishContext", { scope: Scope.SYSTEM }).catch(() => null);
    if (link && made?.result === 0) return new PcscdPort(link, made.fields.context);
    link?.close();
    return null;
  }

  private constructor(
    private readonly link: PcscdLink,
    private readonly context: number,
  ) {}

  async activate(reader: string, { shareMode, protocols: wanted, initialization }: Activation): Promise<number> {
    const protocols = toNativeProtocols(LITE, wanted);
    const connected = this.#card !== null;
    let protocol = 0;
    if (!connected) {
      const buffer = Buffer.from(reader).subarray(0, NAME_SIZE - 1);
      ({ card: this.#card, protocol } = (
        await this.#must("connect", { context: this.context, buffer, shareMode, protocols })
      ).fields);
    }
    if (connected || initialization !== Disposition.LEAVE) {
      ({ protocol } = (
        await this.#patiently("reconnect", { card: this.#handle, shareMode, protocols, initialization })
      ).fields);
    }
    // A direct connection is told whatever protocol another program has set.
    return fromNativeProtocol(LITE, protocol) & wanted;
  }

  async disconnect(disposition: number): Promise<void> {
    const card = this.#card;
    if (card === null) return;
    // pcscd does not confiscate, and a reader that cannot eject leaves the card powered, with its PIN verified.
    if (disposition >= Disposition.EJECT) {
      await this.lock().then(
        () => this.link.ask("endTransaction", { card, disposition: Disposition.RESET }),
        () => {},
      );
    }
    await this.#must("disconnect", {
      card,
      disposition: disposition === Disposition.CONFISCATE ? Disposition.UNPOWER : disposition,
    });
    this.#card = null;
  }

  async transmit(protocol: number, command: Uint8Array): Promise<Uint8Array> {
    const protocols = toNativeProtocols(LITE, protocol);
    const sizes = { sendPciSize: PCI_SIZE, sendSize: command.length, pciSize: PCI_SIZE, size: RESPONSE_BYTES };
    return (
      await this.#patiently("transmit", { card: this.#handle, protocols, protocol: protocols, ...sizes }, command)
    ).data;
  }

  async control(code: number, input: Uint8Array): Promise<Uint8Array> {
    const fields = {
      card: this.#handle,
      code: toNativeControlCode(LITE, code),
      sendSize: input.length,
      room: RESPONSE_BYTES,
    };
    return (await this.#must("control", fields, input)).data;
  }

  async getAttribute(attribute: number): Promise<Uint8Array> {
    const { buffer, size } = (await this.#must("getAttrib", { card: this.#handle, attribute, size: ATTRIBUTE_SIZE }))
      .fields;
    return buffer.subarray(0, size);
  }

  async setAttribute(attribute: number, buffer: Uint8Array): Promise<void> {
    if (buffer.length > ATTRIBUTE_SIZE) throw new ScardError(SCARD.E_INSUFFICIENT_BUFFER);
    await this.#must("setAttrib", { card: this.#handle, attribute, buffer, size: buffer.length });
  }

  async lock(): Promise<void> {
    await this.#patiently("beginTransaction", { card: this.#handle });
  }

  async unlock(): Promise<void> {
    await this.#must("endTransaction", { card: this.#handle, disposition: Disposition.LEAVE });
  }

  async check(): Promise<void> {
    await this.#patiently("status", { card: this.#handle });
  }

  async close(): Promise<void> {
    // pcscd resets the card of a program that leaves without disconnecting.
    await atMost(CLOSE_PATIENCE_MS, this.disconnect(Disposition.LEAVE));
    this.link.close();
  }

  get #handle(): number {
    if (this.#card === null) throw new ScardError(SCARD.W_REMOVED_CARD);
    return this.#card;
  }

  async #must<C extends Command>(command: C, fields: Partial<Fields<C>>, data?: Uint8Array): Promise<Reply<C>> {
    const reply = await this.link.ask(command, fields, data);
    if (reply.result !== 0) throw new ScardError(fromNativeResult(LITE, reply.result));
    return reply;
  }

  async #patiently<C extends Command>(command: C, fields: Partial<Fields<C>>, data?: Uint8Array): Promise<Reply<C>> {
    for (;;) {
      try {
        return await this.#must(command, fields, data);
      } catch (error) {
        if (!(error instanceof ScardError && error.code === SCARD.E_SHARING_VIOLATION)) throw error;
        await pause(LOCK_POLL_MS);
      }
    }
  }
}
