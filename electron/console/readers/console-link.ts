import { concatBytes } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { parseCommand, statusWordOf } from "../../../shared/iso7816/apdu";
import { Disposition, Scope, ShareMode } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { ResourceManager } from "../../pcsc/resource-manager";
import { createClient } from "../../redirection/client";
import { RemotePcsc } from "../../redirection/remote-pcsc";
import { RdpescServer } from "../../redirection/server";
import type { ConnectionTracer } from "../../trace/tracer";
import { ANY_PROTOCOL, type Link, PATIENCE_MS, takeTurn, within } from "./borrow-card";

export const CONSOLE_LABEL = "APDU console";

/** Enough for 64 KB, the most that an object holds. */
const MAX_FOLLOW_UPS = 260;
const [MORE_DATA, WRONG_LE, GET_RESPONSE] = [0x61, 0x6c, 0xc0];

/** GET RESPONSE stays on the command's logical channel. GSM's cards want their own class. */
function responseClass(cla: number): number {
  if (cla === 0xa0 || cla === 0xff) return cla;
  return cla & 0x40 ? cla & 0x4f : cla & 0x03;
}

/** Null where Le cannot be put right. */
function withLe(apdu: Uint8Array, le: number): Uint8Array | null {
  const command = parseCommand(apdu);
  if (!command || command.extended) return null;
  return concatBytes(command.le === null ? apdu : apdu.subarray(0, -1), Uint8Array.of(le));
}

/** The console's handle on a card. Its calls go through MS-RDPESC to be traced, but past no host's policy or switch. */
export class ConsoleLink {
  /** The card may have accepted a secret, so the transaction is kept until the card is reset. */
  loggedOn = false;
  readonly #server: RdpescServer;
  readonly #pcsc: RemotePcsc;
  /** A closed server answers nothing, so these are failed here. */
  readonly #pending = new Set<(error: Error) => void>();
  #closing: Promise<void> | null = null;
  #closed = false;
  #context: number | null = null;
  #link: Link | null = null;
  #transacted = false;

  constructor(manager: ResourceManager, tracer: ConnectionTracer) {
    this.#server = new RdpescServer({ tracer, openService: () => manager.openSession({ label: CONSOLE_LABEL }) });
    const client = createClient(
      (request) =>
        new Promise((resolve, reject) => {
          if (this.#closed) throw new ScardError(SCARD.E_CANCELLED);
          this.#pending.add(reject);
          this.#server.control(request, (reply) => {
            this.#pending.delete(reject);
            resolve(reply);
          });
        }),
    );
    this.#pcsc = new RemotePcsc(client);
  }

  /** Connects if need be, and takes the transaction. Resolves to whether another has reset or swapped the card. */
  async begin(reader: string): Promise<boolean> {
    const pcsc = this.#pcsc;
    this.#context ??= await pcsc.establishContext(Scope.USER);
    this.#link ??= await within(PATIENCE_MS, pcsc.connect(this.#context, reader, ShareMode.SHARED, ANY_PROTOCOL));
    const disturbed = await within(PATIENCE_MS, takeTurn(pcsc, this.#link));
    if (disturbed) this.loggedOn = false;
    // Asking again was the way to learn that the kept transaction still stood.
    else if (this.#transacted) await pcsc.endTransaction(this.#link.handle, Disposition.LEAVE);
    this.#transacted = true;
    return disturbed;
  }

  async end(): Promise<void> {
    if (this.loggedOn) return;
    this.#transacted = false;
    await this.#pcsc.endTransaction(this.#open.handle, Disposition.LEAVE);
  }

  /** Resolves to the ATR. */
  async reset(): Promise<Uint8Array> {
    const link = this.#open;
    link.protocol = await this.#pcsc.reconnect(link.handle, ShareMode.SHARED, ANY_PROTOCOL, Disposition.RESET);
    this.loggedOn = false;
    await within(PATIENCE_MS, takeTurn(this.#pcsc, link));
    return (await this.#pcsc.status(link.handle)).atr;
  }

  /** With `follow`, 61xx is fetched; and 6Cxx is tried again, if the command is `repeatable`. */
  async exchange(apdu: Uint8Array, follow: boolean, repeatable: boolean) {
    const parts: Uint8Array[] = [];
    let [command, mayRepeat] = [apdu, repeatable];
    for (let followUps = 0; followUps <= MAX_FOLLOW_UPS; followUps++) {
      const response = await this.#pcsc.transmit(this.#open.handle, this.#open.protocol, command);
      const status = statusWordOf(response);
      if (status === null) throw new UserError("The card's answer has no status word. Insert it again.");
      const again = status >> 8 === WRONG_LE && mayRepeat ? withLe(command, status & 0xff) : null;
      if (follow && again) [command, mayRepeat] = [again, false];
      else if (follow && status >> 8 === MORE_DATA) {
        parts.push(response.subarray(0, -2));
        [command, mayRepeat] = [Uint8Array.of(responseClass(apdu[0] ?? 0), GET_RESPONSE, 0, 0, status & 0xff), true];
      } else return { response: concatBytes(...parts, response), status, followUps };
    }
    throw new UserError("The card's answer has no end. Turn off following, and fetch it by hand.");
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  get #open(): Link {
    if (!this.#link || this.#closing) throw new ScardError(SCARD.E_CANCELLED);
    return this.#link;
  }

  async #close(): Promise<void> {
    const disposition = this.loggedOn ? Disposition.RESET : Disposition.LEAVE;
    // Either may have been closed from outside.
    if (this.#link) await this.#pcsc.disconnect(this.#link.handle, disposition).catch(() => {});
    if (this.#context !== null) await this.#pcsc.releaseContext(this.#context).catch(() => {});
    this.#closed = true;
    for (const reject of this.#pending) reject(new ScardError(SCARD.E_CANCELLED));
    await this.#server.close();
  }
}
