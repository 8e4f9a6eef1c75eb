import { SCARD } from "../../../../shared/pcsc/return-code";
import type { NamesOf, Operation } from "../../../../shared/rdpesc/ioctls";
import type { LogCall, LogCalls } from "../log-calls";
import type { LogFields } from "../log-fields";

type Name = NamesOf<Operation>;

const MAX_HANDLES = 200;
const ON_CONTEXT = new Set<Name>(["EstablishContext", "ReleaseContext", "ConnectA", "Cancel"]);
/** The library repeats these while another client holds a transaction, so that the program sees one long call. */
const REPEATED = new Set<Name>(["BeginTransaction", "Transmit", "StatusA", "Reconnect"]);

export interface Command {
  name: Name;
  time: number | null;
  /** What the lines so far show of the call and of its return. */
  sent: LogFields;
  returned: LogFields;
  notes: string[];
  call?: LogCall;
  /** Its last try met a sharing violation. */
  isBlocked?: boolean;
}

/** One socket to pcscd, which is one context with one command at a time. */
export class Client {
  command: Command | undefined;
  context: Uint8Array | undefined;
  readonly #handles: Uint8Array[] = [];

  constructor(private readonly calls: LogCalls) {}

  receive(name: Name, notes: string[] = []): Command {
    if (this.command?.isBlocked && this.command.name === name) {
      this.command.isBlocked = false;
      return this.command;
    }
    this.interrupt("The log shows no result for this call.");
    this.command = { name, time: this.calls.time, sent: {}, returned: {}, notes };
    // No later line adds to it, and others' calls go by while it waits.
    if (name === "BeginTransaction") this.begin();
    return this.command;
  }

  /** Lists the command with the fields that it has so far. */
  begin(): LogCall | undefined {
    const { command } = this;
    if (!command || command.call) return command?.call;
    const { name, time, sent, notes } = command;
    const pbHandle = ON_CONTEXT.has(name) ? undefined : this.#handles.at(-1);
    if (pbHandle && this.#handles.length > 1)
      notes.push("The log does not name the handle: this is the client's newest.");
    const fields = { pbContext: this.context, pbHandle, ...sent };
    command.call = this.calls.at(time, () => this.calls.begin(name, fields, notes));
    return command.call;
  }

  answer(code: number): void {
    const { command } = this;
    if (!command) return;
    if (code === SCARD.E_SHARING_VIOLATION && REPEATED.has(command.name)) command.isBlocked = true;
    else this.#finish(command, code);
  }

  /** The client has gone on to something else, or has gone. */
  interrupt(note: string): void {
    if (this.command?.isBlocked) this.#finish(this.command, SCARD.E_SHARING_VIOLATION);
    else this.begin()?.abandon(note);
    this.command = undefined;
  }

  /** pcscd releases what a client leaves behind, and with it any transaction. */
  leave(): void {
    this.interrupt("The program ended before this call returned.");
    if (!this.context) return;
    const note = "The program made no such call: it ended, and pcscd released its context.";
    this.calls.begin("ReleaseContext", { pbContext: this.context }, [note]).finish(SCARD.S_SUCCESS);
  }

  #finish({ name, returned }: Command, code: number): void {
    try {
      this.begin()?.finish(code, { pbContext: code === SCARD.S_SUCCESS ? this.context : undefined, ...returned });
    } finally {
      this.command = undefined;
    }
    if (code !== SCARD.S_SUCCESS) return;
    if (name === "ReleaseContext") this.context = undefined;
    else if (name === "Disconnect") this.#handles.pop();
    else if (returned.pbHandle instanceof Uint8Array && this.#handles.push(returned.pbHandle) > MAX_HANDLES)
      this.#handles.shift();
  }
}
