import assert from "node:assert";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { TEST_CARD_ATR } from "../../../electron/cards/test-card";
import { examine } from "../../../electron/console/diagnosis/evidence";
import { createClient } from "../../../electron/redirection/client";
import { checkConformance } from "../../../electron/redirection/conformance/check";
import { loopback } from "../../../electron/redirection/loopback";
import { Policy } from "../../../electron/redirection/policy/policy";
import { RemotePcsc } from "../../../electron/redirection/remote-pcsc";
import { exportCalls } from "../../../electron/trace/export/export-calls";
import { TraceStore } from "../../../electron/trace/store";
import { fromHex } from "../../../shared/bytes";
import { NdrError } from "../../../shared/ndr/error";
import { ReaderState } from "../../../shared/pcsc/constants";
import { ScardError } from "../../../shared/pcsc/return-code";
import { Dialect } from "../../../shared/rdpesc/dialect";
import { IOCTLS, ioctlByCode } from "../../../shared/rdpesc/ioctls";
import { decodeCall, decodeReturn, encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import { cardTalks } from "../card-script";
import type { Target } from "../case";
import { once, READER, withWorkstation } from "../samples";
import { useEvidence } from "../use-evidence";

const TRANSMIT = IOCTLS.find(({ name }) => name === "Transmit");
const CHALLENGE = fromHex("0084000008");
const NO_NAMES = { addressesOf: async () => [], namesOf: async () => [] };

/** For each IOCTL, the calls that the conformance check makes of our own server, with their returns. */
const exchangesByIoctl = once(async () => {
  const recorded = new Map(IOCTLS.map(({ code }) => [code, []]));
  await withWorkstation(({ device }) => {
    const client = createClient(async (request) => {
      const [input, reply] = [Buffer.from(request.input), await loopback(device)(request)];
      const ioctl = ioctlByCode(request.ioControlCode);
      if (reply.ioStatus === 0) recorded.get(ioctl.code).push({ ioctl, input, output: Buffer.from(reply.output) });
      return reply;
    });
    const readers = [{ name: READER, state: ReaderState.PRESENT, atr: TEST_CARD_ATR }];
    return checkConformance({ client, dialect: Dialect.WINDOWS_8, readers, patience: 60_000 });
  });
  for (const [code, exchanges] of recorded) assert(exchanges.length > 0, `There is no ${ioctlByCode(code).name}.`);
  return [...recorded.values()];
});

const requestOf = (ioctl, input) => ({ ioControlCode: ioctl.code, outputBufferLength: 2048, input });
const firstOf = (byIoctl, name) => byIoctl.find(([{ ioctl }]) => ioctl.name === name)[0];

/** A recorded call, with the context and handle of this connection. */
function rebound(value, live) {
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, live[key] ?? rebound(field, live)]));
}

/** Transmits of a real talk with a card, in the shape of a recorded one. */
function transmits({ input, output }, exchanges) {
  const [call, returned] = [decodeCall(TRANSMIT, input).value, decodeReturn(TRANSMIT, output).value];
  return exchanges.map(({ command, response }) => ({
    ioctl: TRANSMIT,
    input: encodeCall(TRANSMIT, { ...call, cbSendLength: command.length, pbSendBuffer: command }),
    output: encodeReturn(TRANSMIT, { ...returned, cbRecvLength: response.length, pbRecvBuffer: response }),
  }));
}

async function useAsProgram(pcsc: RemotePcsc): Promise<void> {
  const context = await pcsc.establishContext(0);
  await pcsc.listReaderGroups(context);
  await pcsc.listReaders(context, []);
  await pcsc.getStatusChange(context, 0, [{ reader: READER, currentState: ReaderState.UNAWARE }]);
  const { handle, protocol } = await pcsc.connect(context, READER, 2, 3);
  await pcsc.status(handle);
  await pcsc.transmit(handle, protocol, CHALLENGE);
  await pcsc.releaseContext(context);
}

export const RDPESC: Target[] = [
  {
    name: "ndr",
    expected: [NdrError],
    batch: 400,
    async open() {
      const byIoctl = await exchangesByIoctl();
      return (fuzz) => {
        const { ioctl, input, output } = fuzz.random.pick(fuzz.random.pick(byIoctl));
        const fields = fuzz.random.oneIn(2) ? [] : undefined;
        if (fuzz.random.oneIn(2)) decodeCall(ioctl, fuzz.bytes(input), fields);
        else decodeReturn(ioctl, fuzz.bytes(output), fields);
      };
    },
  },
  {
    name: "rdpesc-server",
    expected: [],
    batch: 40,
    async open(folder) {
      const byIoctl = await exchangesByIoctl();
      writeFileSync(join(folder, "policy.json"), JSON.stringify({ version: 1, default: "allow", readOnly: true }));
      const policy = new Policy(folder, { machineFile: join(folder, "none.json"), resolver: NO_NAMES });
      const play =
        (fuzz) =>
        async ({ device }) => {
          const client = createClient(loopback(device));
          const { Context } = await client.EstablishContext({ dwScope: 0 });
          const Common = { Context, dwShareMode: 2, dwPreferredProtocols: 3 };
          const { hCard } = await client.ConnectW({ szReader: READER, Common });
          for (let calls = 0; calls < 3; calls++) {
            const { ioctl, input } = fuzz.random.pick(fuzz.random.pick(byIoctl));
            const valid = encodeCall(ioctl, rebound(decodeCall(ioctl, input).value, { Context, hCard }));
            let replies = 0;
            // A call may wait for as long as it asks to, so none is awaited.
            device.control(requestOf(ioctl, fuzz.bytes(valid)), () => assert.equal(++replies, 1));
            await setImmediate();
          }
        };
      return (fuzz) => withWorkstation(play(fuzz), fuzz.random.oneIn(4) ? policy : undefined);
    },
  },
  {
    name: "rdpesc-client",
    expected: [ScardError],
    batch: 40,
    open: () => (fuzz) =>
      withWorkstation(({ device }) => {
        const damaging = async (request) => {
          const reply = await loopback(device)(request);
          return { ...reply, output: fuzz.bytes(reply.output) };
        };
        return useAsProgram(new RemotePcsc(createClient(damaging)));
      }),
  },
  {
    name: "rdpesc-trace",
    expected: [],
    batch: 20,
    async open() {
      const byIoctl = await exchangesByIoctl();
      const opening = ["EstablishContext", "ConnectW"].map((name) => firstOf(byIoctl, name));
      const talks = (await cardTalks()).map(({ exchanges }) => transmits(firstOf(byIoctl, "Transmit"), exchanges));
      return async (fuzz) => {
        const { random } = fuzz;
        const some = random.oneIn(3) ? random.pick(talks) : [1, 2, 3].map(() => random.pick(random.pick(byIoctl)));
        const victim = random.pick(some);
        const trace = new TraceStore();
        const tracer = trace.openConnection({ label: "host", kind: "relay" });
        for (const exchange of [...opening, ...some]) {
          const pass = (bytes) => Buffer.from(exchange === victim ? fuzz.bytes(bytes) : bytes);
          const call = tracer.begin(requestOf(exchange.ioctl, pass(exchange.input)));
          call.finish({ ioStatus: 0, output: pass(exchange.output) });
        }
        trace.catchUp();
        const calls = Array.from({ length: trace.lastId }, (_, i) => trace.get(i + 1));
        const file = Buffer.from([...exportCalls("trace", calls, trace.connections.values())].join(""));
        const evidence = await examine([file]);
        assert.deepEqual([evidence.skips, evidence.calls], [[], calls.length], "Our own trace does not read back.");
        await useEvidence(evidence, random);
      };
    },
  },
];
