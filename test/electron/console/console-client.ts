import { onTestFinished } from "vitest";
import { openApplication } from "../../../electron/console/application";
import { openEngine } from "../../../electron/console/engine";
import { scratchFolder } from "../../support/scratch";

/** A real engine and application, and a console on the far side of the bridge. */
export async function openConsole(folder = scratchFolder(), keychain = undefined) {
  const engine = await openEngine({ pcsc: "none", folder });
  const application = openApplication(engine, keychain);
  onTestFinished(async () => {
    await application.close();
    await engine.close();
  });
  const state = {};
  const waiting = new Map();
  const session = application.attach((text) => {
    const message = JSON.parse(text);
    if (message.type === "state") Object.assign(state, message.state);
    else if (message.type === "result") waiting.get(message.id).resolve(message.result);
    else waiting.get(message.id).reject(new Error(message.message));
  });
  const ask = (command, input = {}) =>
    new Promise((resolve, reject) => {
      const id = waiting.size;
      waiting.set(id, { resolve, reject });
      session.receive(JSON.stringify({ id, command, input }));
    });
  return { engine, application, session, state, ask, folder };
}
