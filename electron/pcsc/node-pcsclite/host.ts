// The process that holds node-pcsclite. The addon cannot load in a worker, blocks libuv's threads, and joins its monitor
// threads at exit, so only a process of its own can be ended at will. Its callbacks run no microtasks: use no promises.
import type { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import { messageOf } from "../../../shared/errors";
import type { Answer, Report, Request } from "./messages";

type Done<T> = (error: Error | null | undefined, result: T) => void;

interface CardReader extends EventEmitter {
  name: string;
  connect(options: { share_mode: number; protocol: number }, done: Done<number>): void;
  disconnect(disposition: number, done: Done<void>): void;
  transmit(data: Buffer, responseBytes: number, protocol: number, done: Done<Buffer>): void;
  control(data: Buffer, code: number, responseBytes: number, done: Done<Buffer>): void;
}

interface Monitor extends EventEmitter {
  start(listed: Done<Buffer>): void;
}

/** pcsc-lite's MAX_BUFFER_SIZE_EXTENDED */
const RESPONSE_BYTES = 65_548;

const report = (message: Report) => process.send?.(message, undefined, undefined, () => {});
const fail = (error: unknown) => report({ type: "failed", error: messageOf(error) });

/**
 * A second object for each reader takes the calls, since the monitored one shares a mutex between a blocked call and
 * this thread. It is kept for good: its destructor joins a thread that it never had.
 */
const callers = new Map<string, CardReader>();

function watch(monitor: Monitor): void {
  // A list with no readers raises no event, so listen in on the callback, which the package sets on the next tick.
  const start = monitor.start.bind(monitor);
  monitor.start = (listed) =>
    start((error, names) => {
      if (!error) report({ type: "readers", names: names.toString().split("\0").filter(Boolean) });
      listed(error, names);
    });
  monitor.on("error", fail).on("reader", (reader: CardReader) => {
    const { name } = reader;
    if (!callers.has(name)) callers.set(name, Reflect.construct(reader.constructor, [name]));
    reader.on("error", fail).on("status", ({ state, atr }: { state: number; atr?: Buffer }) => {
      report({ type: "status", reader: name, state, atr: atr?.toString("hex") ?? "" });
    });
  });
}

function serve(request: Request): void {
  const answer = (error: Error | null | undefined, result?: Answer) =>
    report({ type: "answer", id: request.id, error: error?.message, ...result });
  const reader = callers.get(request.reader);
  if (!reader) answer(new Error("Unknown reader (0x80100009)"));
  else if (request.op === "connect") {
    const options = { share_mode: request.shareMode, protocol: request.protocols };
    reader.connect(options, (error, protocol) => answer(error, { protocol }));
  } else if (request.op === "disconnect") reader.disconnect(request.disposition, (error) => answer(error));
  else {
    const input = Buffer.from(request.data, "hex");
    const done: Done<Buffer> = (error, output) => {
      // It may hold a PIN. This also keeps it from the collector while Control, which takes no copy, reads it.
      input.fill(0);
      answer(error, error ? {} : { data: output.toString("hex") });
    };
    if (request.op === "transmit") reader.transmit(input, RESPONSE_BYTES, request.protocol, done);
    else reader.control(input, request.code, RESPONSE_BYTES, done);
  }
}

function load(): (() => Monitor) | null {
  try {
    return createRequire(__filename)("pcsclite");
  } catch (error) {
    report({ type: "unloadable", error: messageOf(error) });
    return null;
  }
}

// A terminal's Ctrl+C reaches this process too, and Cardbridge still needs it to reset the cards.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
process.on("uncaughtException", fail).on("message", serve);
const openMonitor = load();
if (openMonitor) watch(openMonitor());
