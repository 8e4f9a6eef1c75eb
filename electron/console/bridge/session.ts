import * as z from "zod";
import { COMMANDS, type Command, type Input, type Result } from "../../../shared/bridge/commands";
import { type EngineMessage, MAX_REQUEST_BYTES, type Request } from "../../../shared/bridge/messages";
import { messageOf, UserError } from "../../../shared/errors";
import type { Publisher } from "./publisher";

export type Handlers = { [C in Command]: (input: Input<C>) => Result<C> | Promise<Result<C>> };

/** One console's end of the bridge. */
export interface Session {
  /** Returns false for something that is no request at all, and so cannot be answered. */
  receive(message: unknown): boolean;
  close(): void;
}

const requestSchema = z.strictObject({ id: z.int(), command: z.string().max(64), input: z.unknown() });

function parseRequest(message: unknown): Request | null {
  if (typeof message !== "string" || Buffer.byteLength(message) > MAX_REQUEST_BYTES) return null;
  try {
    return requestSchema.parse(JSON.parse(message));
  } catch {
    return null;
  }
}

function isCommand(name: string): name is Command {
  return Object.hasOwn(COMMANDS, name);
}

function run<C extends Command>(handlers: Handlers, command: C, input: unknown): Result<C> | Promise<Result<C>> {
  const parsed = COMMANDS[command].safeParse(input);
  if (parsed.success) return handlers[command](parsed.data as Input<C>);
  const [issue] = parsed.error.issues;
  // A rule that a person can break by typing carries its own sentence.
  if (issue?.message.endsWith(".")) throw new UserError(issue.message);
  throw new UserError(`${command} got bad input (${issue?.path.join(".")}: ${issue?.message}). Reload the console.`);
}

export function openSession(handlers: Handlers, publisher: Publisher, send: (message: string) => void): Session {
  let open = true;
  const post = (message: EngineMessage) => open && send(JSON.stringify(message));
  const unsubscribe = publisher.subscribe((state) => post({ type: "state", state }));

  async function answer({ id, command, input }: Request): Promise<void> {
    try {
      if (!isCommand(command)) throw new UserError(`There is no command ${command}. Reload the console.`);
      const result = await run(handlers, command, input);
      // A console that has the result also has the state that it led to. Traffic is exempt: it is asked for on each
      // change of state, so the two would drive each other without a pause.
      if (!command.startsWith("traffic.")) publisher.flush();
      post({ type: "result", id, result: result ?? null });
    } catch (error) {
      if (!(error instanceof UserError)) console.error(error);
      post({ type: "failure", id, message: messageOf(error) });
    }
  }

  return {
    receive(message) {
      const request = parseRequest(message);
      if (request) void answer(request);
      return request !== null;
    },
    close() {
      open = false;
      unsubscribe();
    },
  };
}
