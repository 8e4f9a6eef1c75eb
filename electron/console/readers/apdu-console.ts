import type { ApduConsoleState, ScriptResult, TryRisk } from "../../../shared/bridge/readers";
import { toHex } from "../../../shared/bytes";
import { messageOf, UserError } from "../../../shared/errors";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { ConnectionTracer } from "../../trace/tracer";
import type { Engine } from "../engine";
import { ApduLog, maskedCommand, outcomeOf } from "./apdu-log";
import { parseScript, type ScriptStep } from "./apdu-script";
import { explained } from "./borrow-card";
import { CONSOLE_LABEL, ConsoleLink } from "./console-link";
import { asksPinStatus, tryRiskOf } from "./try-risk";

/** A forgotten console must not keep hosts from the card. */
const IDLE_MS = 60_000;
/** The handle was dropped from Connections, or its reader was plugged in anew. */
const DEAD_HANDLE: number[] = [SCARD.E_INVALID_HANDLE, SCARD.E_READER_UNAVAILABLE];

export interface ScriptRequest {
  script: string;
  stopOnError: boolean;
  follow: boolean;
  accepted: number[];
}

function risksOf(steps: ScriptStep[]): TryRisk[] {
  return steps.flatMap(({ line, command }) => {
    const reason = command !== "reset" && tryRiskOf(command);
    return reason ? [{ line, command: maskedCommand(command), reason }] : [];
  });
}

/** Sends the user's own commands to one reader's card. Each script runs in one transaction. */
export class ApduConsole {
  readonly log = new ApduLog(() => this.#touch());
  revision = 0;
  #tracer: ConnectionTracer | null = null;
  #link: ConsoleLink | null = null;
  #running: { stopped: boolean } | null = null;
  #idle: NodeJS.Timeout | undefined;

  constructor(
    private readonly engine: Pick<Engine, "manager" | "trace">,
    readonly reader: string,
    private readonly changed: () => void,
  ) {}

  get state(): ApduConsoleState {
    if (this.#running) return "running";
    return !this.#link ? "closed" : this.#link.loggedOn ? "holding" : "open";
  }

  /** Its number in the trace. */
  get connection(): number | null {
    return this.#tracer?.connectionId ?? null;
  }

  /** Sends nothing while a command that could use up a try has not been accepted. What the card does goes to the log. */
  async run(request: ScriptRequest): Promise<ScriptResult> {
    if (this.#running) throw new UserError("A script is running on this card. Wait for it, or stop it.");
    const steps = parseScript(request.script);
    const risks = risksOf(steps);
    if (risks.some(({ line }) => !request.accepted.includes(line))) return { risks };

    const answers: Record<number, string> = {};
    const running = { stopped: false };
    this.#running = running;
    clearTimeout(this.#idle);
    this.log.remember(steps);
    this.#touch();
    try {
      const link = await this.#begin(running);
      for (const [at, step] of steps.entries()) {
        const failed = await this.#send(link, step, request.follow, answers);
        const left = steps.length - at - 1;
        if (!failed || !request.stopOnError || left === 0) continue;
        this.log.note(
          `Stopped at line ${step.line}. ${left === 1 ? "1 command was" : `${left} commands were`} not sent.`,
          "failure",
        );
        break;
      }
      await link.end();
      this.#idle = setTimeout(() => void this.release("after a minute with no command"), IDLE_MS).unref();
    } catch (error) {
      if (!running.stopped) this.log.note(messageOf(explained(error)), "failure");
      await this.#disconnect();
    } finally {
      this.#running = null;
      this.#touch();
    }
    return { answers };
  }

  /** Stops any script, and lets go of the card. */
  async release(why = ""): Promise<void> {
    if (this.#running) this.#running.stopped = true;
    if (!this.#link) return;
    const what = this.#link.loggedOn ? "Reset the card and let go of it" : "Let go of the card";
    this.log.cardWasReset(`${[what, why].join(" ").trim()}.`);
    await this.#disconnect();
  }

  async #begin(running: { stopped: boolean }): Promise<ConsoleLink> {
    const { manager, trace } = this.engine;
    const old = this.#link;
    this.#tracer ??= trace.openConnection({ label: CONSOLE_LABEL, kind: "console" });
    const link = old ?? new ConsoleLink(manager, this.#tracer);
    this.#link = link;
    try {
      if (await link.begin(this.reader)) this.log.cardWasReset("The card has been reset or inserted anew.");
      return link;
    } catch (error) {
      if (!old || !(error instanceof ScardError) || !DEAD_HANDLE.includes(error.code)) throw error;
      await this.#disconnect();
      if (running.stopped) throw error;
      this.log.cardWasReset("The console had lost the card, and connects again.");
      return this.#begin(running);
    }
  }

  /** Resolves to whether the card answered with an error. */
  async #send(link: ConsoleLink, { command }: ScriptStep, follow: boolean, answers: Record<number, string>) {
    if (command === "reset") {
      this.log.cardWasReset(`Reset the card. Its ATR is ${toHex(await link.reset(), " ")}.`);
      return false;
    }
    const risky = tryRiskOf(command) !== null;
    const wasLoggedOn = link.loggedOn;
    // Before it is sent: if no answer comes, the card may have accepted it all the same.
    link.loggedOn ||= risky;
    const started = performance.now();
    const exchange = await link.exchange(command, follow, !risky && !asksPinStatus(command));
    Object.assign(answers, this.log.exchange(command, exchange, performance.now() - started));
    const failed = outcomeOf(command, exchange.status) === "error";
    if (failed) link.loggedOn = wasLoggedOn;
    return failed;
  }

  async #disconnect(): Promise<void> {
    const link = this.#link;
    this.#link = null;
    clearTimeout(this.#idle);
    await link?.close();
    this.#touch();
  }

  #touch(): void {
    this.revision++;
    this.changed();
  }
}
