import { TEST_CARD_AID, TestCard } from "../../electron/cards/test-card";
import { VirtualReader } from "../../electron/pcsc/virtual/virtual-reader";
import { createClient } from "../../electron/redirection/client";
import { loopback } from "../../electron/redirection/loopback";
import { RemotePcsc } from "../../electron/redirection/remote-pcsc";
import { concatBytes, fromHex } from "../../shared/bytes";
import { Disposition, Protocol, ReaderState, Scope, ShareMode } from "../../shared/pcsc/constants";

const withData = (header, data) => concatBytes(fromHex(header), Uint8Array.of(data.length), data);

export const COMMANDS = {
  select: withData("00A4040C", TEST_CARD_AID),
  read: fromHex("00B0000040"),
  challenge: fromHex("0084000008"),
  verify: (pin) => withData("00200080", Buffer.from(pin)),
};

export function plugIn(engine, name) {
  const reader = new VirtualReader(name);
  reader.insert(new TestCard());
  engine.manager.attach(reader.driver);
  return reader;
}

/** A host whose calls go through MS-RDPESC and the resource manager, and so into the engine's trace. */
export function openHost(engine, label, transportTo = loopback) {
  const device = engine.redirector.open(label);
  const pcsc = new RemotePcsc(createClient(transportTo(device)));
  /** One program on it, with a context and a handle of its own. */
  async function program(reader) {
    const context = await pcsc.establishContext(Scope.USER);
    const { handle, protocol } = await pcsc.connect(context, reader, ShareMode.SHARED, Protocol.T0 | Protocol.T1);
    const watch = (currentState, timeout) => pcsc.getStatusChange(context, timeout, [{ reader, currentState }]);
    return {
      begin: () => pcsc.beginTransaction(handle),
      end: () => pcsc.endTransaction(handle, Disposition.LEAVE),
      release: () => pcsc.releaseContext(context),
      send: (command) => pcsc.transmit(handle, protocol, command),
      status: () => pcsc.status(handle),
      poll: () => watch(ReaderState.UNAWARE, 0),
      /** For a change that does not come. */
      wait: (timeout) => watch(ReaderState.PRESENT, timeout).catch(() => {}),
    };
  }
  return { program, close: () => device.close() };
}
