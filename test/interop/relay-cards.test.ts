import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { CLIENTS, logOn, useCard, useRelay } from "../lab/fixtures";
import { ACCOUNT, APDU, CARD_PIN, logOff, READERS, waitFor, waitForDesktop } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { startChannelHider } from "../lab/tls-tap";
import { expectTwelveCalls } from "./twelve-calls";

const OK = Buffer.from("9000", "hex");
const [READER] = READERS;
const hex = (bytes) => bytes.toString("hex").toUpperCase();
const resultsOf = (calls, ioctl) => calls.filter((call) => call.ioctl.startsWith(ioctl)).map((call) => call.returnCode);

beforeAll(buildCommand);

test.each(CLIENTS)("%s with no redirection of its own: a desktop program makes xrdp's twelve calls", async (name) => {
  const card = await useCard();
  const relay = await useRelay();
  await expectTwelveCalls(await logOn(name, { address: relay.address }), card, relay);
});

test.each(CLIENTS)("%s with its own redirection on: ours replaces it", async (name) => {
  await useCard();
  const relay = await useRelay();
  const { program, context } = await logOn(name, { address: relay.address, smartcard: true });
  expect(await program.transmit(await program.connect(context, READER), APDU.select())).toEqual(OK);
  expect((await waitForDesktop()).log().match(/Detected remote smartcard/g)).toHaveLength(1);
  await relay.stop();
  expect(relay.calls()).toMatchObject([{ ioctl: "EstablishContext" }, { returnCode: 0 }, { ioctl: "Transmit" }]);
});

test.each(CLIENTS)("%s asking for no rdpdr channel: the relay adds one", async (name) => {
  await useCard();
  const relay = await useRelay();
  const hider = await startChannelHider(relay.address);
  onTestFinished(hider.close);
  const { program, context } = await logOn(name, { address: hider.address });
  const data = randomBytes(1793);
  const answer = await program.transmit(await program.connect(context, READER), APDU.echo(data));
  expect(answer).toEqual(Buffer.concat([data, OK]));
  expect(hider.hidden).toEqual(expect.arrayContaining(["rdpdr", "rdpsnd"]));
});

test("a killed client's transaction is freed for local programs and for the next client", async () => {
  const card = await useCard();
  const relay = await useRelay();
  const first = await logOn("rdesktop", { address: relay.address });
  const handle = await first.program.connect(first.context, READER);
  await first.program.beginTransaction(handle);
  const local = promisify(execFile)("opensc-tool", ["-r", "0", "-c", "default", "-s", hex(APDU.getChallenge(5))]);
  expect(await first.program.transmit(handle, APDU.select())).toEqual(OK);
  expect(await card.apdus()).toEqual([hex(APDU.select())]);

  await first.client.kill();
  await local;
  expect(await card.apdus()).toContain(hex(APDU.getChallenge(5)));

  await logOff();
  const { program, context } = await logOn("xfreerdp", { address: relay.address });
  const next = await program.connect(context, READER);
  await program.beginTransaction(next);
  expect(await program.transmit(next, APDU.select())).toEqual(OK);
});

test("neither the PIN nor the password reaches the trace or the output", async () => {
  await useCard();
  const relay = await useRelay();
  const { program, context } = await logOn("xfreerdp", { address: relay.address });
  const handle = await program.connect(context, READER);
  expect(await program.transmit(handle, APDU.verify())).toEqual(OK);
  await waitFor("the VERIFY to be traced", () => resultsOf(relay.calls(), "Transmit")[0] === 0);
  await relay.stop();

  const written = readFileSync(relay.tracePath, "latin1") + relay.output();
  // Each run of base64 is decoded too, in case the file holds packets in that form.
  const decoded = written.match(/[A-Za-z0-9+/]{16,}/g).map((run) => Buffer.from(run, "base64").toString("latin1"));
  const searched = [written, ...decoded].join("\n").toUpperCase();
  const formsOf = (bytes) => [bytes.toString("latin1").toUpperCase(), hex(bytes), hex(bytes).match(/../g).join(" ")];
  const header = APDU.verify().subarray(0, 4);
  expect(formsOf(header).some((form) => searched.includes(form))).toBe(true);
  for (const secret of [CARD_PIN, ACCOUNT.password]) {
    for (const form of [Buffer.from(secret), Buffer.from(secret, "utf16le")].flatMap(formsOf)) {
      expect(searched).not.toContain(form);
    }
  }
});
