import { Protocol, ShareMode } from "../../../../shared/pcsc/constants";
import { SCARD } from "../../../../shared/pcsc/return-code";
import { UNDATED } from "../../../../shared/trace/log-time";
import type { Origin } from "../../../../shared/trace/origin";
import type { ImportTarget } from "../import-target";
import { LogCalls, NO_CALL } from "../log-calls";
import { idBytes } from "../log-fields";
import type { LogFormat, LogReader } from "../log-format";
import { logBytes } from "../log-hex";
import { Client, type Command } from "./client";
import { CONTROL_CODE, isPcscdLine, type PcscdLine, parseLine } from "./line";
import { pcscdMasker } from "./masker";
import { Refusals } from "./refusals";

const COMMANDS = new Map<string, Command["name"]>([
  ["ESTABLISH_CONTEXT", "EstablishContext"],
  ["RELEASE_CONTEXT", "ReleaseContext"],
  ["CONNECT", "ConnectA"],
  ["RECONNECT", "Reconnect"],
  ["DISCONNECT", "Disconnect"],
  ["BEGIN_TRANSACTION", "BeginTransaction"],
  ["END_TRANSACTION", "EndTransaction"],
  ["TRANSMIT", "Transmit"],
  ["CONTROL", "Control"],
  ["STATUS", "StatusA"],
  ["CANCEL", "Cancel"],
  ["GET_ATTRIB", "GetAttrib"],
  ["SET_ATTRIB", "SetAttrib"],
]);
const RECEIVED = /^Received command: (\w+) from client (\d+)$/;
const RESULT = /^([A-Z_]+) (?:for client (\d+), rv=(\w+)|rv=(\w+) for client (\d+))$/;
const CODES = new Map(Object.entries(SCARD).map(([name, code]) => [`SCARD_${name}`, code]));
/** pcsc-lite's SCARD_E_UNSUPPORTED_FEATURE, which is SCARD_E_UNEXPECTED on the wire. */
const LITE_UNSUPPORTED = 0x8010001f;
/** A longer dump fills pcscd's line buffer, and loses its end. */
const MAX_WHOLE_DUMP = 678;
const MAX_CLIENTS = 1024;

function codeOf(text: string): number {
  const code =
    CODES.get(text) ??
    (/^0x(?:0|(?:F{8})?[0-9A-F]{8})$/i.test(text) ? Number.parseInt(text.slice(2).slice(-8), 16) : undefined);
  if (code === undefined) throw new SyntaxError("its result is cut short or unknown");
  return code === LITE_UNSUPPORTED ? SCARD.E_UNSUPPORTED_FEATURE : code;
}

class PcscdReader implements LogReader {
  readonly #calls: LogCalls;
  readonly #refusals: Refusals;
  /** By socket number, with the last to send a command last. */
  readonly #clients = new Map<string, { client: Client; thread: string | undefined }>();
  readonly #seen = { commands: false, apdus: false };
  #microseconds = 0;
  #program = "pcscd";

  constructor(target: ImportTarget) {
    this.#calls = new LogCalls(target, "pcscd");
    this.#refusals = new Refusals(this.#calls);
  }

  read(text: string): boolean {
    const line = parseLine(text);
    if (!line) return false;
    this.#microseconds += line.microseconds ?? 0;
    this.#calls.time = line.microseconds === null ? null : UNDATED + this.#microseconds / 1000;
    this.#refusals.read(line.message);
    if (line.dump) this.#dump(line, line.dump.label, line.dump.hex);
    else if (line.caller === "ContextThread") this.#traffic(line);
    else this.#detail(line);
    return true;
  }

  end(): Origin {
    this.#refusals.flush();
    for (const { client } of this.#clients.values()) client.begin();
    const { commands, apdus } = this.#seen;
    return {
      format: "pcscd",
      program: this.#program,
      system: "linux",
      calls: commands ? "all" : "some",
      apdus,
      channel: false,
    };
  }

  #client(id: string, thread: string | undefined): Client {
    const client = this.#clients.get(id)?.client ?? new Client(this.#calls);
    this.#clients.delete(id);
    this.#clients.set(id, { client, thread });
    const [oldest] = this.#clients.size > MAX_CLIENTS ? this.#clients : [];
    if (oldest) {
      this.#clients.delete(oldest[0]);
      oldest[1].client.interrupt(`${MAX_CLIENTS} later clients came, so this call was given up.`);
    }
    return client;
  }

  /** The client that a line with no socket number is about: its thread's, or else the latest that fits. */
  #busy({ thread }: PcscdLine, fits: (command: Command) => boolean): Client | undefined {
    let found: Client | undefined;
    for (const { client, thread: own } of this.#clients.values()) {
      if (own === thread && client.command && !client.command.isBlocked && fits(client.command)) found = client;
    }
    return found;
  }

  #traffic({ message, thread }: PcscdLine): void {
    const received = RECEIVED.exec(message);
    const result = received ? null : RESULT.exec(message);
    const name = COMMANDS.get(received?.[1] ?? result?.[1] ?? "");
    this.#seen.commands ||= received !== null;
    if (name && received) this.#client(received[2] ?? "", thread).receive(name);
    else if (name && result) {
      const code = codeOf(result[3] ?? result[4] ?? "");
      const client = this.#client(result[2] ?? result[5] ?? "", thread);
      if (client.command?.name !== name) client.receive(name, [NO_CALL]);
      client.answer(code);
    } else {
      const gone = /^Client die: (\d+)$/.exec(message)?.[1] ?? "?";
      this.#clients.get(gone)?.client.leave();
      this.#clients.delete(gone);
    }
  }

  #dump(line: PcscdLine, label: string, hex: string): void {
    if (label.endsWith("ATR")) return;
    const bytes = logBytes(hex);
    if (!bytes) throw new SyntaxError("its bytes are not pairs of hex digits");
    if (label === "APDU") {
      this.#seen.apdus = true;
      // With --apdu alone there are no commands, only APDUs.
      const client =
        this.#busy(line, ({ name, call }) => name === "Transmit" && !call) ?? this.#client("", line.thread);
      const command = client.command && !client.command.call ? client.command : client.receive("Transmit");
      command.sent.pbSendBuffer = bytes;
      if (bytes.length > MAX_WHOLE_DUMP) command.notes.push("pcscd may have cut this command short in its log.");
      client.begin();
    } else if (label === "SW") {
      const client = this.#busy(line, ({ sent, returned }) => "pbSendBuffer" in sent && !("pbRecvBuffer" in returned));
      if (!client?.command) return;
      client.command.returned.pbRecvBuffer = bytes.length > MAX_WHOLE_DUMP ? undefined : bytes;
      if (client === this.#clients.get("")?.client && bytes.length > 0) client.answer(SCARD.S_SUCCESS);
    } else {
      const command = this.#busy(line, ({ name }) => name === "Control")?.command;
      if (command && label === "TxBuffer") command.sent.pvInBuffer = bytes;
      else if (command) command.returned.pvOutBuffer = bytes;
    }
  }

  #detail(line: PcscdLine): void {
    const { caller, message } = line;
    const version = /^pcsc-lite ([\d.]{1,12}) daemon ready/.exec(message)?.[1];
    if (version) this.#program = `pcscd ${version}`;
    const operation = /^(?:SCard|IFDH?)(\w+)/.exec(caller)?.[1];
    const client = operation ? this.#busy(line, ({ name, call }) => !call && name.startsWith(operation)) : undefined;
    if (!client?.command) return;
    const { sent, returned } = client.command;
    const [, key, value = ""] = /^([A-Za-z ]+): (.*)/.exec(message) ?? [];
    const connect = /^Attempting Connect to (.{1,256}) using protocol: (\d+)$/.exec(message);
    const control = CONTROL_CODE.exec(message)?.[1];
    const protocol = value === "T=0" ? Protocol.T0 : value === "T=1" ? Protocol.T1 : undefined;
    if (connect) Object.assign(sent, { szReader: connect[1], dwPreferredProtocols: Number(connect[2]) & 3 });
    else if (control) sent.dwControlCode = Number(control) >>> 0;
    else if (key === "Establishing Context" || key === "Releasing Context") client.context = idBytes(Number(value));
    else if (key === "hCard Identity") returned.pbHandle = idBytes(Number.parseInt(value, 16));
    else if (key === "Active Protocol") returned.dwActiveProtocol = protocol;
    else if (key === "Send Protocol") sent.dwProtocol = message.endsWith("RAW") ? Protocol.RAW : protocol;
    else if (key === "dwDisposition") sent.dwDisposition = Number(value) >>> 0;
    else if (key === "Direct access") {
      sent.dwShareMode = ShareMode.DIRECT;
      returned.dwActiveProtocol = Protocol.UNDEFINED;
    }
  }
}

export const PCSCD_LOG: LogFormat = {
  name: "a pcscd log",
  recognises: isPcscdLine,
  reader: (target) => new PcscdReader(target),
  masker: pcscdMasker,
  messageOf: (text) => parseLine(text)?.message,
};
