// A thread for native calls, one at a time. It sleeps in Atomics.wait and never returns to its event loop, because
// that is the quickest way to be woken.
import { receiveMessageOnPort, workerData } from "node:worker_threads";
import koffi from "koffi";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { bind } from "./binding";
import { Mailbox, type Reply, Request, Word, type WorkerSetup } from "./mailbox";
import { NativeClient } from "./native-client";
import { platformOf } from "./platform";

const { memory, port, library } = workerData as WorkerSetup;
const { words, command, response } = new Mailbox(memory);
const platform = platformOf(process.platform);
let client: NativeClient | undefined;

function serve(request: number): Reply {
  const message = request === Request.MESSAGE ? receiveMessageOnPort(port)?.message : undefined;
  try {
    // Tried at each call, so that a library that is installed later is found.
    client ??= new NativeClient(platform, bind(platform, koffi.load(library)));
  } catch {
    return { missingLibrary: true };
  }
  try {
    if (request === Request.TRANSMIT) {
      return client.transmit(words[Word.PROTOCOL] ?? 0, command, words[Word.LENGTH] ?? 0, response);
    }
    const { method, args } = message as { method: keyof NativeClient; args: unknown[] };
    return { value: Reflect.apply(client[method], client, args) };
  } catch (error) {
    return { code: error instanceof ScardError ? error.code : SCARD.F_INTERNAL_ERROR };
  }
}

for (;;) {
  Atomics.wait(words, Word.REQUEST, Request.NONE);
  const request = Atomics.exchange(words, Word.REQUEST, Request.NONE);
  if (request === Request.QUIT) break;
  if (request !== Request.NONE) port.postMessage(serve(request));
}
port.close();
