import { onTestFinished } from "vitest";
import { TestCard } from "../../electron/cards/test-card";
import { ResourceManager } from "../../electron/pcsc/resource-manager";
import { VirtualReader } from "../../electron/pcsc/virtual/virtual-reader";
import { createClient } from "../../electron/redirection/client";
import { loopback } from "../../electron/redirection/loopback";
import { Redirector } from "../../electron/redirection/redirector";
import { TraceStore } from "../../electron/trace/store";
import { fromHex } from "../../shared/bytes";

export const READER = "Lecteur à puce 0";

/** A workstation with one card in one reader, which keeps every APDU that the card gets. */
export function workstation({ name = READER, atr, switches, policy } = {}) {
  const manager = new ResourceManager();
  onTestFinished(() => manager.close());
  const reader = new VirtualReader(name);
  const inner = new TestCard({ atr });
  const card = {
    atr: inner.atr,
    apdus: [],
    resets: 0,
    reset() {
      card.resets++;
      inner.reset();
    },
    process(apdu) {
      card.apdus.push(apdu);
      return inner.process(apdu);
    },
  };
  reader.insert(card);
  manager.attach(reader.driver);
  const trace = new TraceStore();
  const redirector = new Redirector(manager, trace, switches, policy);

  function last() {
    trace.catchUp();
    return trace.get(trace.lastId);
  }

  /** A host with a context. */
  async function host(target = "host:3389", dwScope = 2) {
    const device = redirector.open(target);
    const client = createClient(loopback(device));
    const { Context } = await client.EstablishContext({ dwScope });
    const connecting = (dwShareMode = 2) =>
      client.ConnectW({ szReader: name, Common: { Context, dwShareMode, dwPreferredProtocols: 3 } });
    const watch = (dwCurrentState, dwTimeOut = 0xffffffff, szReader = name) =>
      client.GetStatusChangeW({ Context, dwTimeOut, ...states([szReader, dwCurrentState]) });
    return {
      device,
      client,
      Context,
      connecting,
      connect: async (shareMode) => (await connecting(shareMode)).hCard,
      watch,
      state: async (szReader) => (await watch(0, 0, szReader)).rgReaderStates[0].dwEventState,
      transmit: (hCard, hex, fields) => client.Transmit(transmitCall(hCard, hex, fields)),
    };
  }
  return { manager, reader, card, trace, redirector, host, last };
}

export function states(...readers) {
  const rgReaderStates = readers.map(([szReader, dwCurrentState]) => ({
    szReader,
    Common: { dwCurrentState, dwEventState: 0, cbAtr: 0, rgbAtr: new Uint8Array(36) },
  }));
  return { cReaders: readers.length, rgReaderStates };
}

export const pci = (dwProtocol) => ({ dwProtocol, cbExtraBytes: 0, pbExtraBytes: null });

export function transmitCall(hCard, hex, fields) {
  const pbSendBuffer = fromHex(hex);
  const receive = { pioRecvPci: null, fpbRecvBufferIsNULL: 0, cbRecvLength: 0xffffffff };
  return { hCard, ioSendPci: pci(2), cbSendLength: pbSendBuffer.length, pbSendBuffer, ...receive, ...fields };
}
