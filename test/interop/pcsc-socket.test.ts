// Unmodified programs, through the system's libpcsclite, on our socket.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { PcscSocket } from "../../electron/pcsc/socket/pcsc-socket";
import { RemotePcsc } from "../../electron/redirection/remote-pcsc";
import { toHex } from "../../shared/bytes";
import { startPyscard } from "../lab/pyscard";
import { workstation } from "../support/redirection";
import { scratchFolder } from "../support/scratch";

const READER = "Desk reader 0";
const PNP = String.raw`r"\\?PnP?\Notification"`;
const VERIFY = "[0, 0x20, 0, 0x80, 6, *b'123456']";
const [CHANGED, UNKNOWN, EMPTY, PRESENT] = [0x2, 0x4, 0x10, 0x20];

async function served() {
  const station = workstation({ name: READER });
  const socket = await PcscSocket.open(join(scratchFolder(), "pcscd.comm"));
  onTestFinished(() => socket.close());
  const link = async () => socket.setService(new RemotePcsc((await station.host()).client));
  await link();
  const env = { ...process.env, PCSCLITE_CSOCK_NAME: socket.path };

  async function program({ connected = true } = {}) {
    const python = startPyscard(env);
    expect(await python.ask("(made := SCardEstablishContext(SCARD_SCOPE_USER), context := made[1])[0][0]")).toBe(0);
    const connect = () => python.ask(`(made := SCardConnect(context, "${READER}", 2, 3), card := made[1])[0][::2]`);
    if (connected) expect(await connect()).toEqual([0, 2]);
    const state = async () => (await python.ask(`SCardGetStatusChange(context, 0, [("${READER}", 0)])`))[1][0][1];
    /** Starts a wait, and gives the function that awaits its result and its state. */
    async function wait(reader, known) {
      await python.ask(`(waiting := spawn(SCardGetStatusChange, context, INFINITE, [(${reader}, ${known})]))`);
      return async () => python.ask("(waiting.result()[0] & 0xFFFFFFFF, waiting.result()[1][0][1] & 0xFFFF)");
    }
    return { ...python, connect, state, wait, code: async (call) => [await python.ask(call)].flat()[0] >>> 0 };
  }
  return {
    ...station,
    socket,
    link,
    program,
    run: async (...args) => (await promisify(execFile)(args[0], args.slice(1), { env })).stdout,
  };
}

test("opensc-tool and pcsc_scan list the reader, read the ATR and send an APDU", async () => {
  const { run, card } = await served();
  expect(await run("opensc-tool", "--list-readers")).toMatch(/Yes\s+Desk reader 0/);
  expect((await run("opensc-tool", "--atr")).replaceAll(":", "").trim().toUpperCase()).toBe(toHex(card.atr));
  expect(await run("opensc-tool", "-c", "default", "--send-apdu", "80EE000002CAFE00")).toMatch(
    /SW1=0x90, SW2=0x00\):\s+CA FE/,
  );
  expect(await run("pcsc_scan", "-c", "-n")).toContain(toHex(card.atr, " "));
});

test("each card call gives what pcscd would", async () => {
  const { program, card } = await served();
  const { ask, code } = await program();
  const [result, name, state, protocol, atr] = await ask("SCardStatus(card)");
  expect([result, name, state & 0xffff, protocol, atr]).toEqual([0, READER, 0x34, 2, [...card.atr]]);
  expect(await ask("SCardTransmit(card, SCARD_PCI_T1, [0x80, 0xEE, 0, 0, 0, 0x13, 0x88, *[7] * 5000, 0, 0])")).toEqual([
    0,
    [...Array(5000).fill(7), 0x90, 0],
  ]);
  expect(await ask("SCardGetAttrib(card, SCARD_ATTR_ATR_STRING)")).toEqual([0, [...card.atr]]);
  expect(await ask("SCardControl(card, SCARD_CTL_CODE(3400), [])")).toEqual([0, []]);
  expect(await code("SCardControl(card, SCARD_CTL_CODE(2049), [1])")).toBe(0x8010001f);
  expect(await code("SCardSetAttrib(card, SCARD_ATTR_VENDOR_NAME, [1])")).toBe(0x8010001f);
  expect(await code(`SCardConnect(context, "${READER}", SCARD_SHARE_EXCLUSIVE, 3)`)).toBe(0x8010000b);
  expect(await code('SCardConnect(context, "Nothing", 2, 3)')).toBe(0x80100009);
  expect(await ask("SCardReconnect(card, 2, SCARD_PROTOCOL_T0, SCARD_RESET_CARD)")).toEqual([0, 1]);
  expect((await ask("SCardStatus(card)"))[3]).toBe(1);
  expect(await ask("[SCardDisconnect(card, 0), SCardReleaseContext(context)]")).toEqual([0, 0]);
});

test("a wait times out, and sees removal and insertion", async () => {
  const { program, reader, card } = await served();
  const { state, wait, code } = await program({ connected: false });
  expect(await code(`SCardGetStatusChange(context, 20, [("${READER}", ${await state()})])`)).toBe(0x8010000a);
  const removal = await wait(`"${READER}"`, await state());
  reader.remove();
  expect(await removal()).toEqual([0, CHANGED | EMPTY]);
  const insertion = await wait(`"${READER}"`, await state());
  reader.insert(card);
  expect(await insertion()).toEqual([0, CHANGED | PRESENT]);
});

test("Cancel ends a wait", async () => {
  const { state, wait, ask } = await (await served()).program({ connected: false });
  const ended = await wait(`"${READER}"`, await state());
  // The library drops a Cancel that comes before the wait has begun.
  await vi.waitUntil(() => ask("SCardCancel(context) == 0 and waiting.done()"), 10_000);
  expect((await ended())[0]).toBe(0x80100002);
});

test("a program that is killed in a transaction frees the card, and leaves no verified PIN", async () => {
  const { program } = await served();
  const [holder, waiter] = [await program(), await program({ connected: false })];
  expect(await holder.ask(`[SCardBeginTransaction(card), SCardTransmit(card, SCARD_PCI_T1, ${VERIFY})]`)).toEqual([
    0,
    [0, [0x90, 0]],
  ]);
  await waiter.connect();
  const begun = waiter.code("SCardBeginTransaction(card)");
  holder.kill();
  expect(await begun).toBe(0x80100068);
  await waiter.ask("SCardReconnect(card, 2, 3, SCARD_LEAVE_CARD)");
  expect(await waiter.ask("SCardTransmit(card, SCARD_PCI_T1, [0, 0x20, 0, 0x80])")).toEqual([0, [0x63, 0xc3]]);
});

test("when the link drops, programs see the reader go, and the same context sees it come back", async () => {
  const { program, socket, link, card } = await served();
  const [user, watcher] = [await program(), await program({ connected: false })];
  const asked = vi.spyOn(card, "process").mockReturnValueOnce(new Promise(() => {}));
  const stuck = user.code("SCardTransmit(card, SCARD_PCI_T1, [0, 0x84, 0, 0, 8])");
  await vi.waitUntil(() => asked.mock.calls.length > 0, 10_000);
  await vi.waitUntil(async () => (await watcher.state()) & 0x100, 10_000);
  const gone = await watcher.wait(`"${READER}"`, await watcher.state());
  socket.setService(null);

  expect(await stuck).toBe(0x80100017);
  const [result, state] = await gone();
  // A wait that had not yet begun is told of the unknown reader by its result.
  expect(result === 0x80100009 || (state & UNKNOWN) !== 0).toBe(true);
  expect(await user.code("SCardListReaders(context, [])")).toBe(0x8010002e);
  expect(await user.code("SCardDisconnect(card, 0)")).toBe(0);
  expect(await user.code(`SCardGetStatusChange(context, 20, [(${PNP}, 0)])`)).toBe(0x8010000a);

  await link();
  expect(await user.ask("SCardListReaders(context, [])")).toEqual([0, [READER]]);
});

test("a reader that is switched off leaves the socket", async () => {
  const { program, redirector } = await served();
  const { code, connect } = await program();
  redirector.setReaderEnabled(READER, false);
  expect(await code("SCardTransmit(card, SCARD_PCI_T1, [0, 0x84, 0, 0, 8])")).toBe(0x80100017);
  await vi.waitUntil(async () => (await code("SCardListReaders(context, [])")) === 0x8010002e, 10_000);
  redirector.setReaderEnabled(READER, true);
  await vi.waitUntil(async () => (await connect())[0] === 0, 10_000);
});
