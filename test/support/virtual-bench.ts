import { onTestFinished } from "vitest";
import { TestCard } from "../../electron/cards/test-card";
import { ResourceManager } from "../../electron/pcsc/resource-manager";
import { VirtualReader } from "../../electron/pcsc/virtual";
import { fromHex, toHex } from "../../shared/bytes";
import { Protocol, Scope, ShareMode } from "../../shared/pcsc/constants";
import { returnCodeName, ScardError } from "../../shared/pcsc/return-code";

export const ANY_PROTOCOL = Protocol.T0 | Protocol.T1;

/** How a call ended, as `S_SUCCESS` or `E_TIMEOUT`. */
export function outcome(call: Promise<unknown>): Promise<string> {
  return call.then(
    () => "S_SUCCESS",
    (error) => {
      if (!(error instanceof ScardError)) throw error;
      return returnCodeName(error.code).replace("SCARD_", "");
    },
  );
}

/** A session with one context, as one program would have. */
export async function program(
  manager: ResourceManager,
  { scope = Scope.USER as number, cacheDomain = undefined } = {},
) {
  const session = manager.openSession({ label: "test", cacheDomain });
  const context = await session.establishContext(scope);

  async function open(reader: string, shareMode: number = ShareMode.SHARED, protocols: number = ANY_PROTOCOL) {
    const { handle, protocol } = await session.connect(context, reader, shareMode, protocols);
    return {
      session,
      context,
      handle,
      protocol,
      send: async (hex: string) => toHex(await session.transmit(handle, protocol, fromHex(hex))),
      begin: () => session.beginTransaction(handle),
      end: (disposition = 0) => session.endTransaction(handle, disposition),
      reconnect: (initialization = 0, mode = shareMode) => session.reconnect(handle, mode, protocols, initialization),
      disconnect: (disposition = 0) => session.disconnect(handle, disposition),
    };
  }

  const wait = async (reader: string, currentState: number, timeout = 0xffffffff) =>
    (await session.getStatusChange(context, timeout, [{ reader, currentState }]))[0];
  const stateOf = async (reader: string) => (await wait(reader, 0, 0)).eventState;
  return { session, context, open, wait, stateOf };
}

/** A manager with a card in the virtual reader "A", and an empty "B". */
export function virtualBench({ card = new TestCard(), database = undefined } = {}) {
  const manager = new ResourceManager({ database });
  const [a, b] = [new VirtualReader("A"), new VirtualReader("B")];
  a.insert(card);
  manager.attach(a.driver);
  manager.attach(b.driver);
  onTestFinished(() => manager.close());
  return { manager, a, b };
}
