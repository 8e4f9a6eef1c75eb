import { findAtrs } from "../../../../shared/atr/find";
import { Protocol, ShareMode } from "../../../../shared/pcsc/constants";
import { SCARD } from "../../../../shared/pcsc/return-code";
import type { NamesOf, Operation } from "../../../../shared/rdpesc/ioctls";
import type { LogCall, LogCalls } from "../log-calls";
import { idBytes, type LogFields } from "../log-fields";
import type { Entry } from "./opensc-lines";

type CallName = NamesOf<Operation>;

const MAX_READERS = 256;
const MAX_THREADS = 256;
const pbContext = idBytes(1);
const NUMBERED = "OpenSC logs no handles, so they are numbered here in order.";
const UNLOGGED_PIN = "This stands for a PIN command that OpenSC did not log. Only its outcome is known, not its bytes.";
/** SC_SUCCESS, SC_ERROR_AUTH_METHOD_BLOCKED and SC_ERROR_PIN_CODE_INCORRECT, as status words. */
const PIN_OUTCOMES = new Map([
  ["0", Uint8Array.of(0x90, 0x00)],
  ["-1212", Uint8Array.of(0x69, 0x83)],
  ["-1214", Uint8Array.of(0x63, 0x00)],
]);

/** macOS extends a code's sign to 64 bits. */
const RESULT = /^(?:(.{1,256}):)?SCard([\w/]+)(?:\((\w+)\))?(?: (failed|returned))?: 0x(?:f{8})?([0-9a-f]{8})$/i;
const REPORTED = new Map<string, CallName>([
  ["EstablishContext", "EstablishContext"],
  ["ListReaders", "ListReadersW"],
  ["GetStatusChange", "GetStatusChangeW"],
  ["Connect", "ConnectW"],
  ["Reconnect", "Reconnect"],
  ["Disconnect", "Disconnect"],
  ["BeginTransaction", "BeginTransaction"],
  ["EndTransaction", "EndTransaction"],
  ["Transmit/Control", "Control"],
]);

interface Thread {
  reader: string;
  /** OpenSC logs only the failure of this call, so any other next line means success. */
  silent?: { name: CallName; call: LogCall } | undefined;
  transmit?: LogCall | undefined;
  /** The last one reported: a failure is often logged twice. */
  result?: string | undefined;
  /** Its last entry began a PIN command. */
  inPinCommand?: boolean;
}

/** The PC/SC calls behind the entries of one process. */
export class OpenscProgram {
  readonly #threads = new Map<string, Thread>();
  readonly #readers = new Set<string>();
  readonly #states = new Map<string, number>();
  readonly #handles = new Map<string, { pbHandle: Uint8Array; hasAtr: boolean }>();
  #thread: Thread = { reader: "" };
  #connections = 0;
  #listing: LogCall | undefined;
  #listIsDue = false;

  constructor(readonly calls: LogCalls) {}

  read({ thread: id, source, message }: Entry): void {
    if (this.#threads.size > MAX_THREADS) this.#threads.clear();
    const thread = this.#threads.get(id) ?? { reader: "" };
    this.#threads.set(id, thread);
    this.#thread = thread;
    if (thread.inPinCommand && source === "sc_pin_cmd") this.#readUnloggedPin(message);
    thread.inPinCommand = source === "sc_pin_cmd" && message === "called";
    const result = RESULT.exec(message);
    if (result) {
      this.#readResult(source, result);
      return;
    }
    thread.silent?.call.finish(SCARD.S_SUCCESS, { pbContext });
    thread.silent = undefined;
    thread.result = undefined;

    if (source === "pcsc_lock" && message === "called") this.#expect("BeginTransaction");
    else if (source === "pcsc_unlock" && message === "called") this.#expect("EndTransaction");
    else if (source === "pcsc_transmit") thread.reader = /^reader '(.{1,256})'$/.exec(message)?.[1] ?? thread.reader;
    else if (source === "refresh_attributes") this.#readState(message);
    else if (source === "pcsc_connect") this.#readProtocol(message);
    else if (source === "pcsc_detect_readers" || source === "pcsc_add_reader") this.#readListing(message);
    else if (source === "sc_release_context" && message === "called") this.calls.event("closed");
    else if (/^ATR *: /.test(message)) this.#readAtr(message);
  }

  command(pbSendBuffer: Uint8Array): void {
    this.#thread.transmit?.abandon("The log holds no response to this command.");
    this.#thread.transmit = this.#begin("Transmit", { pbSendBuffer });
  }

  /** False if its command is not in the log. */
  response(pbRecvBuffer: Uint8Array): boolean {
    const { transmit } = this.#thread;
    this.#thread.transmit = undefined;
    transmit?.finish(SCARD.S_SUCCESS, { pbRecvBuffer });
    return transmit !== undefined;
  }

  /** The next response is not the last command's. */
  loseTransmit(): void {
    this.#thread.transmit?.abandon("The log has lost part of this exchange.");
    this.#thread.transmit = undefined;
  }

  #handle(): { pbHandle: Uint8Array; hasAtr: boolean } {
    const handle = this.#handles.get(this.#thread.reader) ?? { pbHandle: idBytes(++this.#connections), hasAtr: false };
    if (this.#handles.size > MAX_READERS) this.#handles.clear();
    this.#handles.set(this.#thread.reader, handle);
    return handle;
  }

  #begin(name: CallName, fields: LogFields = {}): LogCall {
    const hasHandle = !["EstablishContext", "ListReadersW", "GetStatusChangeW", "ConnectW"].includes(name);
    const subject = hasHandle ? { pbHandle: this.#handle().pbHandle } : { szReader: this.#thread.reader };
    return this.calls.begin(name, { pbContext, ...subject, ...fields });
  }

  #expect(name: CallName): void {
    this.#thread.silent = { name, call: this.#begin(name) };
  }

  #readResult(source: string, [, reader, called = "", mode, , hex = ""]: RegExpExecArray): void {
    const thread = this.#thread;
    const name = REPORTED.get(called);
    const code = Number.parseInt(hex, 16);
    thread.reader = reader ?? thread.reader;
    // These ask each reader for its features. They fail harmlessly, and their disconnection is not logged.
    const isProbe = source === "detect_reader_features" || mode === "DIRECT" || (mode === "SHARED" && code === 0);
    if (!name || isProbe || thread.result === called + hex) return;
    thread.result = called + hex;
    let call: LogCall | undefined;
    if (name === "Control") [call, thread.transmit] = [thread.transmit, undefined];
    else if (thread.silent?.name === name) call = thread.silent.call;
    else thread.silent?.call.finish(SCARD.S_SUCCESS, { pbContext });
    thread.silent = undefined;
    (call ?? this.#begin(name, mode === "SHARED" ? { dwShareMode: ShareMode.SHARED } : {})).finish(code);
    if (name === "Disconnect") this.#handles.delete(thread.reader);
    if (name === "EstablishContext" || name === "ListReadersW") this.#listIsDue = false;
  }

  /** At the usual levels OpenSC logs nothing while it presents a PIN. */
  #readUnloggedPin(message: string): void {
    const pbRecvBuffer = PIN_OUTCOMES.get(/^returning with: (-?\d+) /.exec(message)?.[1] ?? "");
    if (!pbRecvBuffer) return;
    const call = this.#begin("Transmit", { pbSendBuffer: Uint8Array.of(0x00, 0x20, 0x00, 0x80, 1, 0) });
    call.finish(SCARD.S_SUCCESS, { pbRecvBuffer }, [UNLOGGED_PIN]);
  }

  #readListing(message: string): void {
    const added = /^Adding new PC\/SC reader '(.{1,256})'$/.exec(message)?.[1];
    if (message === "Establish PC/SC context") {
      this.#expect("EstablishContext");
      this.#listIsDue = true;
    } else if (added) {
      this.#listing ??= this.#begin("ListReadersW");
      if (this.#readers.size < MAX_READERS) this.#readers.add(added);
    } else if (message.startsWith("returning")) {
      if (this.#listing) this.#listing.finish(SCARD.S_SUCCESS, { msz: [...this.#readers] });
      else if (this.#listIsDue && this.#readers.size === 0) {
        this.#begin("ListReadersW").finish(SCARD.E_NO_READERS_AVAILABLE, {}, ["OpenSC added no reader."]);
      }
      [this.#listing, this.#listIsDue] = [undefined, false];
    }
  }

  #readState(message: string): void {
    const szReader = /^(.{1,256}) check$/.exec(message)?.[1] ?? this.#thread.reader;
    this.#thread.reader = szReader;
    const state = /^current +state: (0x[0-9a-f]{8})$/i.exec(message)?.[1];
    if (!state || !szReader) return;
    const asked = { szReader, dwCurrentState: this.#states.get(szReader) ?? 0 };
    const call = this.#begin("GetStatusChangeW", { dwTimeOut: 0, rgReaderStates: [asked] });
    call.finish(SCARD.S_SUCCESS, { rgReaderStates: [{ ...asked, dwEventState: Number(state) }] });
    if (this.#states.size > MAX_READERS) this.#states.clear();
    this.#states.set(szReader, Number(state));
  }

  #readProtocol(message: string): void {
    const protocol = /^Initial protocol: (.*)/.exec(message)?.[1];
    if (!protocol) return;
    this.#handles.delete(this.#thread.reader);
    const dwActiveProtocol = protocol === "T=1" ? Protocol.T1 : protocol === "T=0" ? Protocol.T0 : undefined;
    const returned = { pbContext, pbHandle: this.#handle().pbHandle, dwActiveProtocol };
    this.#begin("ConnectW").finish(SCARD.S_SUCCESS, returned, [NUMBERED]);
  }

  /** Each card driver prints the card's ATR again, before its own candidates. */
  #readAtr(message: string): void {
    const handle = this.#handle();
    const pbAtr = handle.hasAtr ? undefined : findAtrs(message.slice(0, 200))[0]?.bytes;
    if (!pbAtr) return;
    handle.hasAtr = true;
    const returned = { mszReaderNames: [this.#thread.reader], pbAtr };
    this.#begin("StatusW").finish(SCARD.S_SUCCESS, returned, ["This stands for the ATR that OpenSC printed."]);
  }
}
