// What lies between a reader and an application's instructions: the class byte, command chaining and GET RESPONSE.
import { NO_BYTES } from "../../../shared/bytes";
import { type Command, parseCommand } from "../../../shared/iso7816/apdu";
import { ProtocolError } from "../../../shared/wire";
import type { CardMemory } from "../applet";
import type { VirtualCard } from "../card";
import { type KeyStore, KeyStoreError } from "../keys/key-store";
import { p1p2Of, requireNoData, requireP1P2 } from "./fields";
import { Ins } from "./instructions";
import { withStatusWords } from "./memory";
import { answer, refuse, Status, StatusError } from "./status";

/** The data of one command, however it is chained: as much as an extended APDU holds. */
const MAX_COMMAND_BYTES = 65_535;

const CHAINED = 0x10;
/** With no Le a card answers all the same, since under T=0 it cannot tell. Yubico's tools depend on that. */
const DEFAULT_LE = 256;

const KEY_STORE_STATUS = {
  unsupported: Status.UNSUPPORTED,
  "bad-input": Status.WRONG_DATA,
  unavailable: Status.EXECUTION_ERROR,
};

export interface Context<State, Session> {
  /** As it was when the command began. */
  state: Readonly<State>;
  memory: CardMemory<State>;
  keys: KeyStore;
  /** What the card loses with its power. */
  session: Session;
  /** Counts whole commands, for what holds only until the next one. */
  step: number;
}

type Reply = Uint8Array | undefined;

export interface Application<State, Session> {
  atr: Uint8Array;
  newSession(): Session;
  /** By INS. Each returns its response data, or throws StatusError. */
  instructions: Record<
    number,
    (command: Command, card: Context<State, Session>) => Reply | Promise<Reply> | Promise<void>
  >;
  chainable: readonly number[];
}

interface Powered<Session> {
  session: Session;
  step: number;
  chain: { ins: number; p1p2: number; parts: Uint8Array[]; length: number } | null;
  unsent: { data: Uint8Array; status: number } | null;
}

/** ISO/IEC 7816-4, 5.4.1 */
function checkClass(cla: number): void {
  if (cla >= 0x80 || (cla & 0xe0) === 0x20) refuse(Status.UNKNOWN_CLA);
  if (cla & 0x43) refuse(Status.NO_CHANNELS);
  if (cla & 0x0c) refuse(Status.NO_SECURE_MESSAGING);
}

function outcomeOf(error: unknown): { data: Uint8Array; status: number } {
  if (error instanceof StatusError) return error;
  if (error instanceof ProtocolError) return { data: NO_BYTES, status: Status.WRONG_DATA };
  if (error instanceof KeyStoreError) return { data: NO_BYTES, status: KEY_STORE_STATUS[error.kind] };
  throw error;
}

export class CardEdge<State, Session> implements VirtualCard {
  readonly atr: Uint8Array;
  readonly #memory: CardMemory<State>;
  /** Replaced at a reset, so that a VERIFY that is still running logs on to nothing. */
  #powered: Powered<Session>;

  constructor(
    private readonly application: Application<State, Session>,
    memory: CardMemory<State>,
    private readonly keys: KeyStore,
  ) {
    this.atr = application.atr;
    this.#memory = withStatusWords(memory);
    this.#powered = this.#powerUp();
  }

  reset(): void {
    this.#powered = this.#powerUp();
  }

  async process(apdu: Uint8Array): Promise<Uint8Array> {
    const powered = this.#powered;
    const command = parseCommand(apdu);
    const { data, status } = await this.#run(command, powered).catch(outcomeOf);
    const le = command?.le ?? DEFAULT_LE;
    if (data.length <= le) return answer(status, data);
    powered.unsent = { data: data.subarray(le), status };
    const left = data.length - le;
    return answer(Status.MORE_DATA | (left > 0xff ? 0 : left), data.subarray(0, le));
  }

  #powerUp(): Powered<Session> {
    return { session: this.application.newSession(), step: 0, chain: null, unsent: null };
  }

  async #run(command: Command | null, powered: Powered<Session>): Promise<{ data: Uint8Array; status: number }> {
    // Any other command drops a chain and an unfetched response (GIDS 11.5.3).
    const { chain: begun, unsent, session } = powered;
    powered.chain = powered.unsent = null;
    if (!command) refuse(Status.WRONG_LENGTH);
    const { cla, ins } = command;
    checkClass(cla);
    const instruction = this.application.instructions[ins];
    if (!instruction && ins !== Ins.GET_RESPONSE) refuse(Status.UNKNOWN_INS);
    if (cla & CHAINED && !this.application.chainable.includes(ins)) refuse(Status.NO_CHAINING);
    if (!instruction) {
      requireP1P2(command, 0);
      requireNoData(command);
      return unsent ?? refuse(Status.NOT_NOW);
    }

    const p1p2 = p1p2Of(command);
    const chain = begun?.ins === ins && begun.p1p2 === p1p2 ? begun : { ins, p1p2, parts: [], length: 0 };
    chain.length += command.data.length;
    if (chain.length > MAX_COMMAND_BYTES) refuse(Status.MEMORY_FULL);
    if (command.data.length > 0) chain.parts.push(Uint8Array.from(command.data));
    if (cla & CHAINED) {
      powered.chain = chain;
      return { data: NO_BYTES, status: Status.OK };
    }

    const step = ++powered.step;
    const card = { state: await this.#memory.read(), memory: this.#memory, keys: this.keys, session, step };
    const data = await instruction({ ...command, data: Buffer.concat(chain.parts) }, card);
    return { data: data ?? NO_BYTES, status: Status.OK };
  }
}
