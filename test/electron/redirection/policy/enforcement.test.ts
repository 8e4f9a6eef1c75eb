import { expect, onTestFinished, test, vi } from "vitest";
import { ANSWER_PATIENCE_MS } from "../../../../electron/redirection/policy/questions";
import { fromHex, toHex } from "../../../../shared/bytes";
import { controlCode, ReaderState } from "../../../../shared/pcsc/constants";
import { SCARD } from "../../../../shared/pcsc/return-code";
import { READER, workstation } from "../../../support/redirection";
import { lent, policyIn } from "./rig";

const SIGN = "002A9E9A0401020304";
const codeOf = (call) =>
  call.then(
    ({ ReturnCode }) => ReturnCode,
    ({ code }) => code,
  );
const asked = (policy) => vi.waitUntil(() => policy.questions.pending[0], { timeout: 20_000, interval: 1 });

function obliging(atr = "3B00") {
  const apdus = [];
  return { apdus, atr: fromHex(atr), reset() {}, process: (apdu) => apdus.push(toHex(apdu)) && fromHex("9000") };
}

test("a denied reader is hidden under every name, and each call that meets it names the rule", async () => {
  const { policy, host, hCard, notes, card, events } = await lent();
  const { client, Context } = host;
  await client.IntroduceReaderW({ Context, sz1: "Alias", sz2: READER });
  policy.edit(({ rules }) => rules.push({ name: "No puce", action: "deny", readers: ["*puce*"] }));
  const list = { Context, cBytes: 0, mszGroups: null, fmszReadersIsNULL: 0, cchReaders: 0xffffffff };
  const Common = { Context, dwShareMode: 2, dwPreferredProtocols: 3 };
  for (const [call, code] of [
    [() => host.transmit(hCard, "0084000008"), SCARD.E_READER_UNAVAILABLE],
    [() => client.ListReadersW(list), SCARD.E_NO_READERS_AVAILABLE],
    [() => client.ConnectW({ szReader: "Alias", Common }), SCARD.E_UNKNOWN_READER],
    [() => host.watch(0, 0, "Alias"), SCARD.S_SUCCESS],
  ]) {
    expect(await codeOf(call())).toBe(code);
    expect(notes()).toMatch(/^Refused by policy, rule "No puce" of the user's policy: /);
  }
  expect(card.apdus).toEqual([]);
  await host.device.close();
  expect(events("refusal").map(({ repeats }) => repeats)).toEqual([undefined, undefined, 2]);
  expect(events("connection-end")).toHaveLength(1);
});

test("a denied card that is inserted during a wait never shows its ATR, and ends a direct handle", async () => {
  const { reader, host } = await lent({
    machine: { rules: [{ name: "Bank", action: "deny", cards: [{ atr: "3B00" }] }] },
  });
  reader.remove();
  const Common = { Context: host.Context, dwShareMode: 3, dwPreferredProtocols: 0 };
  const { hCard } = await host.client.ConnectW({ szReader: READER, Common });
  const waiting = host.watch(await host.state());
  await host.state();
  reader.insert(obliging());
  const [seen] = (await waiting).rgReaderStates;
  expect([seen.cbAtr, seen.dwEventState & ReaderState.UNKNOWN]).toEqual([0, ReaderState.UNKNOWN]);
  const status = host.client.State({ hCard, fpbAtrIsNULL: 0, cbAtrLen: 36 });
  expect(await codeOf(status)).toBe(SCARD.E_READER_UNAVAILABLE);
  reader.remove();
  expect((await host.state()) & ReaderState.EMPTY).toBeTruthy();
});

test("the first call waits until the host has been looked up", async () => {
  const { policy } = policyIn({ machine: { rules: [{ name: "Desk", action: "deny", hosts: ["desk.example.com"] }] } });
  const host = await workstation({ policy }).host("10.1.2.3:3389");
  expect(await codeOf(host.connecting())).toBe(SCARD.E_UNKNOWN_READER);
});

test("PIN attempts and switches are audited, and the PIN is not", async () => {
  const { send, events, logText, redirector } = await lent();
  await send("00A404000BF043617264627269646765");
  for (const apdu of ["00200080", "0020008006393837363534", "0020008006313233343536"]) await send(apdu);
  expect(events("pin")).toMatchObject([
    { result: "wrong", triesLeft: 2, reference: "80", host: "host:3389", reader: READER },
    { result: "right" },
  ]);
  expect(logText()).not.toMatch(/987654|393837|123456|313233/);
  redirector.setReaderEnabled(READER, false);
  expect(events("switch")).toMatchObject([{ reader: READER, on: false }]);
});

test("a read-only card gets no write, and the host gets a card's answer", async () => {
  const { send, card, notes, host, hCard } = await lent({ machine: { readOnly: true } });
  const refusals = {
    "00D6000001FF": "6982",
    "0024008001FF": "6982",
    "80EE0000": "6E00",
    "0CB0000000": "6882",
    "00EF0000": "6D00",
  };
  for (const [apdu, status] of Object.entries(refusals)) {
    expect(await send(apdu)).toBe(status);
    expect(notes()).toMatch(/^Refused by policy, "Refuse changes to cards" in the machine's policy/);
  }
  expect(card.apdus).toEqual([]);
  expect(await send("0084000002")).toMatch(/^.{4}9000$/);
  const attribute = { hCard, dwAttrId: 0x7fff0003, cbAttrLen: 1, pbAttr: fromHex("00") };
  expect(await codeOf(host.client.SetAttrib(attribute))).toBe(SCARD.E_NO_ACCESS);
});

test("a PIN pad verifies under read-only and is audited, but carries no other command", async () => {
  const { reader, host, hCard, events } = await lent({ user: { readOnly: true } });
  const control = vi
    .spyOn(reader.driver, "control")
    .mockImplementation(async (code) => fromHex(code === controlCode(3400) ? "060400310004 070400310008" : "63C1"));
  const call = (dwControlCode, hex) => {
    const pvInBuffer = fromHex(hex);
    const sizes = { cbInBufferSize: pvInBuffer.length, fpvOutBufferIsNULL: 0, cbOutBufferSize: 99 };
    return host.client.Control({ hCard, dwControlCode, pvInBuffer, ...sizes });
  };
  await call(controlCode(3400), "");
  await call(0x310004, `${"00".repeat(19)}00200080`);
  expect(events("pin")).toMatchObject([{ pinPad: true, result: "wrong", triesLeft: 1 }]);
  expect(toHex((await call(0x310008, `${"00".repeat(24)}00240080`)).pvOutBuffer)).toBe("6982");
  expect(await codeOf(call(0x310004, `${"00".repeat(19)}00D60000`))).toBe(SCARD.E_UNSUPPORTED_FEATURE);
  expect(await codeOf(call(controlCode(3500), "01"))).toBe(SCARD.E_UNSUPPORTED_FEATURE);
  expect(control).toHaveBeenCalledTimes(2);
});

test("once covers one chain, the connection covers one card, and a pulled card withdraws its question", async () => {
  const { policy, reader, host, send, events } = await lent({ user: { askBeforeKeyUse: true } });
  policy.questions.attend();
  const card = obliging("3B80800101");
  reader.insert(card);
  let handle = await host.connect();
  const answered = async (apdu, answer) => {
    const sent = send(apdu, handle);
    policy.questions.answer((await asked(policy)).id, answer);
    return sent;
  };
  await send("002241B606800157840181", handle);
  await answered("102A808602AAAA", "once");
  await send("002A808602BBBB", handle);
  await answered(SIGN, "connection");
  await send(SIGN, handle);
  expect(events("key-use")).toMatchObject([
    { operation: "decipher", key: "81", allowedBy: "user-once", outcome: "done" },
    { operation: "sign", allowedBy: "user-connection" },
    { operation: "sign", allowedBy: "user-connection" },
  ]);

  const count = card.apdus.length;
  reader.insert(card);
  handle = await host.connect();
  const waiting = send(SIGN, handle);
  await asked(policy);
  reader.insert(card);
  expect([await waiting, policy.questions.pending]).toEqual(["6985", []]);
  handle = await host.connect();
  expect(await answered(SIGN, "deny")).toBe("6985");
  expect(card.apdus).toHaveLength(count);
});

test("a key's use is denied with nobody to ask, and with no answer in time", async () => {
  const { policy, send, notes, card } = await lent({ machine: { askBeforeKeyUse: true } });
  expect(await send(SIGN)).toBe("6985");
  expect(notes()).toContain("nobody to ask");
  policy.questions.attend();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const sent = send(SIGN);
  await asked(policy);
  vi.advanceTimersByTime(ANSWER_PATIENCE_MS);
  expect(await sent).toBe("6985");
  expect(notes()).toContain("nobody answered in time");
  expect(card.apdus).toEqual([]);
});
