import { UNDATED } from "../../../../shared/trace/log-time";
import type { Origin, System } from "../../../../shared/trace/origin";
import type { ImportTarget } from "../import-target";
import { LogCalls } from "../log-calls";
import type { LogFormat, LogReader } from "../log-format";
import { Dump, type Entry, isDumpLine, parseEntry } from "./opensc-lines";
import { OpenscMasker } from "./opensc-masker";
import { OpenscProgram } from "./opensc-program";

const MAX_PROGRAMS = 256;
const DAY = 86_400_000;

class OpenscReader implements LogReader {
  readonly #programs = new Map<string, OpenscProgram>();
  #program: OpenscProgram | undefined;
  #dump: Dump | null = null;
  #version: string | null = null;
  #system: System | null = null;
  #hasApdus = false;
  #midnight = UNDATED;
  #timeOfDay = 0;

  constructor(private readonly target: ImportTarget) {}

  read(text: string): boolean {
    const dump = this.#dump;
    if (dump?.addRow(text)) {
      if (dump.isWhole) this.#finish(dump);
      return true;
    }
    this.#dump = null;
    const isCut = dump !== null && dump.kind !== "other";
    if (isCut) this.#program?.loseTransmit();
    const known = this.#readLine(text);
    if (isCut) throw new SyntaxError("the APDU before it is cut short");
    return known;
  }

  end(): Origin {
    const program = this.#version ? `OpenSC ${this.#version}` : "OpenSC";
    return { format: "opensc", program, system: this.#system, calls: "some", apdus: this.#hasApdus, channel: false };
  }

  #readLine(text: string): boolean {
    const entry = parseEntry(text);
    if (entry) {
      this.#readEntry(entry);
      return true;
    }
    const dump = Dump.headedBy(text);
    if (dump && !dump.isWhole) this.#dump = dump;
    return dump !== null || isDumpLine(text);
  }

  #readEntry(entry: Entry): void {
    const { process, program, source, message, date } = entry;
    if (source === "sc_context_create") this.#version ??= /version: ([\d.]{1,20})/.exec(message)?.[1] ?? null;
    if (date) this.#system = "windows";
    else if (message.startsWith("Used configuration file '/Library/")) this.#system = "macos";
    else if (message.startsWith("Used configuration file '/etc/")) this.#system = "linux";
    this.#program = this.#programOf(process, program);
    this.#program.calls.time = this.#timeOf(entry);
    this.#program.read(entry);
  }

  #programOf(process: string, name: string): OpenscProgram {
    const key = process || name;
    const known = this.#programs.get(key);
    if (known) return known;
    const label = `${name || "OpenSC"}${process && ` (${process})`}`;
    const program = new OpenscProgram(new LogCalls(this.target, label));
    const [oldest = ""] = this.#programs.keys();
    if (this.#programs.size >= MAX_PROGRAMS) this.#programs.delete(oldest);
    this.#programs.set(key, program);
    return program;
  }

  #timeOf({ date, clock }: Entry): number | null {
    if (date) return Date.parse(`${date}T${clock}`) || null;
    const timeOfDay = Math.round(clock.split(":").reduce((sum, part) => 60 * sum + Number(part), 0) * 1000);
    if (timeOfDay < this.#timeOfDay - DAY / 2) this.#midnight += DAY;
    this.#timeOfDay = timeOfDay;
    return this.#midnight + timeOfDay;
  }

  #finish({ kind, bytes }: Dump): void {
    this.#dump = null;
    if (kind === "other") return;
    this.#hasApdus = true;
    // People paste the dumps alone.
    this.#program ??= this.#programOf("", "");
    if (kind === "command") this.#program.command(bytes);
    else if (!this.#program.response(bytes)) throw new SyntaxError("it ends a response whose command is not there");
  }
}

export const OPENSC: LogFormat = {
  name: "an OpenSC debug log",
  recognises: (text) =>
    parseEntry(text) !== null || /^(?:Outgoing|Incoming) APDU (?:\(\d+ bytes?\):$|data \[)/.test(text),
  reader: (target) => new OpenscReader(target),
  masker() {
    const masker = new OpenscMasker();
    return (text) => masker.mask(text);
  },
};
