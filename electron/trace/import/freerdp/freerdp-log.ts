import { UNDATED } from "../../../../shared/trace/log-time";
import type { Origin } from "../../../../shared/trace/origin";
import type { ImportTarget } from "../import-target";
import { LogCalls } from "../log-calls";
import type { LogFormat, LogReader } from "../log-format";
import { ClientProcess } from "./client-process";
import { type FreeRdpLine, isFreeRdpLine, parseLine } from "./line";
import { freeRdpMasker } from "./masker";

const DAY = 86_400_000;
const MAX_PROCESSES = 64;
/** The later lines of the one message that has several. */
const BUILD_BANNER = /^(?:Build (?:configuration|type)|CFLAGS|Compiler|Target architecture):/;

class FreeRdpReader implements LogReader {
  readonly #processes = new Map<string, ClientProcess>();
  readonly #seen = { calls: false, loneReturns: false, channel: false };
  #time: number | null = null;
  #program = "FreeRDP";
  #system: Origin["system"] = null;

  constructor(private readonly target: ImportTarget) {}

  read(text: string): boolean {
    const line = parseLine(text);
    if (!line) return BUILD_BANNER.test(text);
    // Version 2 names a function in a few messages of its own.
    if (!line.namesFunction) this.#program = "FreeRDP 2";
    else if (this.#program === "FreeRDP") this.#program = "FreeRDP 3";
    if (/\.client\.(?:x11|wayland)/.test(line.tag)) this.#system ??= "linux";
    else if (line.tag.includes(".client.mac")) this.#system = "macos";
    else if (line.tag.includes(".client.windows")) this.#system = "windows";
    this.#processOf(line).read(line, this.#timeOf(line));
    return true;
  }

  end(): Origin {
    for (const process of this.#processes.values()) this.#retire(process);
    const { calls, loneReturns, channel } = this.#seen;
    return {
      format: "freerdp",
      program: this.#program,
      system: this.#system,
      calls: calls || (channel && !loneReturns) ? "all" : "some",
      apdus: calls,
      channel,
    };
  }

  /** There is no date, so a time belongs to the day that puts it nearest to the line before, or up to 23 hours later. */
  #timeOf({ clock }: FreeRdpLine): number | null {
    if (clock === null) return null;
    const earliest = this.#time === null ? UNDATED : this.#time - DAY / 24;
    this.#time = UNDATED + clock + DAY * Math.ceil((earliest - UNDATED - clock) / DAY);
    return this.#time;
  }

  #processOf({ process: id }: FreeRdpLine): ClientProcess {
    const known = this.#processes.get(id);
    if (known) return known;
    const [oldest] = this.#processes.size >= MAX_PROCESSES ? this.#processes : [];
    if (oldest) {
      this.#retire(oldest[1]);
      oldest[1].cards.abandon(`${MAX_PROCESSES} later runs of FreeRDP began, so this call was given up.`);
      this.#processes.delete(oldest[0]);
    }
    const label = id ? `FreeRDP, process ${id.slice(0, 10)}` : "FreeRDP";
    const process = new ClientProcess(new LogCalls(this.target, label, "observed"));
    this.#processes.set(id, process);
    return process;
  }

  #retire({ cards, showsChannel }: ClientProcess): void {
    cards.flush();
    this.#seen.calls ||= cards.tracesCalls;
    this.#seen.loneReturns ||= cards.hasLoneReturns;
    this.#seen.channel ||= showsChannel;
  }
}

export const FREERDP_LOG: LogFormat = {
  name: "a FreeRDP log",
  recognises: isFreeRdpLine,
  reader: (target) => new FreeRdpReader(target),
  masker: freeRdpMasker,
  messageOf: (text) => parseLine(text)?.message,
};
