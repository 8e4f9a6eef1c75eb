import type { Command, Input } from "../../shared/bridge/commands";
import type { EngineMessage } from "../../shared/bridge/messages";
import type { ConsoleState } from "../../shared/bridge/state";
import { Signal } from "../../shared/signal";
import type { Application } from "../console/application";
import type { Session } from "../console/bridge/session";

/** The frame's own end of the bridge, so that the tray goes on working while the page is hidden or has crashed. */
export class LiveState {
  readonly changed = new Signal<[before: ConsoleState]>();
  readonly failed = new Signal<[message: string]>();
  /** The first message, which comes within `attach`, has every key. */
  value = {} as ConsoleState;
  readonly #session: Session;

  constructor(application: Application) {
    this.#session = application.attach((text) => {
      const message: EngineMessage = JSON.parse(text);
      if (message.type === "failure") this.failed.emit(message.message);
      if (message.type !== "state") return;
      const before = this.value;
      this.value = { ...before, ...message.state };
      // Most messages only count calls.
      if (Object.keys(message.state).some((topic) => topic !== "trace" && topic !== "pcsc")) this.changed.emit(before);
    });
  }

  act<C extends Command>(command: C, input: Input<C>): void {
    this.#session.receive(JSON.stringify({ id: 0, command, input }));
  }
}
