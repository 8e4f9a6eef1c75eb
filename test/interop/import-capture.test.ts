// dumpcap's capture of real clients at `cardbridge host`, against the host's own trace of the same run.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { toHex } from "../../shared/bytes";
import { apdusOf, read, spellingsOf } from "../electron/trace/import/tools/reading";
import { useCapture } from "../lab/capture";
import { useCard, useClient, useHost } from "../lab/fixtures";
import { APDU, CARD_PIN, READERS, waitFor } from "../lab/lab";
import { startPyscard } from "../lab/pyscard";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";

const run = promisify(execFile);

beforeAll(buildCommand);

/** FreeRDP over NLA with the right PIN and a long response, then rdesktop over TLS with a wrong PIN. */
async function record(folder) {
  const [socket, keys, path] = ["pcscd.comm", "keys.log", "whole.pcapng"].map((name) => join(folder, name));
  await useCard();
  const host = await useHost(["--pcsc-socket", socket], { env: { NODE_OPTIONS: `--tls-keylog=${keys}` } });
  const endCapture = await useCapture(Number(host.address.split(":")[1]));

  const visits = [
    ["xfreerdp", APDU.verify(), APDU.read(3000)],
    ["rdesktop", APDU.verify("11112222")],
  ];
  for (const [i, [name, ...apdus]] of visits.entries()) {
    const client = useClient(name, { address: host.address, smartcard: true });
    await waitFor("the card", () => host.output().split("(present").length > i + 1);
    const { ask } = startPyscard({ ...process.env, PCSCLITE_CSOCK_NAME: socket });
    await ask(`(card := SCardConnect(SCardEstablishContext(0)[1], "${READERS[0]}", 2, 3)[1])`);
    for (const apdu of apdus) await ask(`SCardTransmit(card, SCARD_PCI_T1, ${JSON.stringify([...apdu])})`);
    await client.kill();
    await waitFor("the client to go", () => host.output().split("The RDP client").length > i + 1);
  }
  writeFileSync(path, await endCapture());
  await host.stop();
  return { path, keys, trace: await read(readFileSync(host.tracePath)) };
}

/** The host also traces the calls with which it tidies up after a client has gone, and those never cross. */
const packetsOf = ({ calls }) =>
  calls
    .filter(({ reply }) => reply)
    .map(({ connection, code, call, reply }) => ({
      connection,
      code,
      hex: `${toHex(call.bytes)} ${toHex(reply.bytes)}`,
    }));

test("a capture gives the calls of the host's own trace, or says why it cannot", async () => {
  const folder = scratchFolder();
  const { path, keys, trace } = await record(folder);
  const [whole, keyLog] = [readFileSync(path), readFileSync(keys)];
  const edited = async (options, ...packets) =>
    (await run("editcap", [...options, path, "-", ...packets], { encoding: "buffer", maxBuffer: 2 ** 26 })).stdout;
  const temporary = scratchFolder();
  vi.stubEnv("TMPDIR", temporary);
  onTestFinished(() => void vi.unstubAllEnvs());

  const captured = await read(whole, { keyLog });
  expect(captured).toMatchObject({ origin: { format: "pcap", calls: "all" }, skips: [], problems: ["wrong-pin"] });
  expect(packetsOf(captured)).toEqual(packetsOf(trace));
  expect(captured.events.map(({ kind }) => kind).sort()).toEqual(trace.events.map(({ kind }) => kind).sort());
  expect(captured.calls.map(({ time }) => time)).toEqual(captured.calls.map(({ time }) => time).sort());
  expect(new Date(captured.calls[0].time).getFullYear()).toBeGreaterThan(2020);
  expect(apdusOf(captured.calls).map(([, response]) => response.length / 2)).toEqual([2, 3002, 2]);
  for (const spelling of spellingsOf(CARD_PIN)) expect(apdusOf(captured.calls).join()).not.toContain(spelling);

  const otherKeys = Buffer.from(`${keyLog}`.replace(/ \w{8}(?=\w+$)/gm, " 00000000"));
  const firstKeys = Buffer.from(`${keyLog}`.split("\n").slice(0, 5).join("\n"));
  const refusal = (file, options) => read(file, options).then(() => "", String);
  const [embedded, classic, half, gap, cut, ...refusals] = await Promise.all([
    read(await edited(["--inject-secrets", `tls,${keys}`])),
    read(await edited(["-F", "pcap"]), { keyLog }),
    read(whole, { keyLog: firstKeys }),
    read(await edited([], "50-60"), { keyLog }),
    read(whole.subarray(0, -5), { keyLog }),
    refusal(whole),
    refusal(whole, { keyLog: otherKeys }),
    refusal(await edited(["-r"], "20-60"), { keyLog }),
    refusal(await edited(["-r"], "1"), { keyLog }),
  ]);
  for (const same of [embedded, classic, cut]) expect(packetsOf(same)).toEqual(packetsOf(trace));
  expect(packetsOf(half)).toEqual(packetsOf(trace).filter(({ connection }) => connection === 1));
  expect(half.skips[0].cause).toContain("keys do not decrypt");
  expect([gap.origin.calls, gap.skips[0].cause]).toEqual(["some", expect.stringContaining("Packets are missing")]);
  expect(cut.skips[0].cause).toContain("ends in the middle of that packet");
  expect(refusals).toEqual(
    [/no TLS keys.*tls-secrets-file.*SSLKEYLOGFILE/, /keys do not decrypt/, /begins after/, /no RDP connection/].map(
      (words) => expect.stringMatching(words),
    ),
  );

  const cancel = new AbortController();
  async function* stalled() {
    yield whole.subarray(0, 1000);
    yield whole.subarray(1000, 2000);
    cancel.abort();
    await new Promise(() => {});
  }
  await expect(read(stalled(), { keyLog, signal: cancel.signal })).rejects.toThrow("aborted");
  expect(readdirSync(temporary)).toEqual([]);
}, 120_000);
