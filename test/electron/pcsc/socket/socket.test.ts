// The bytes here follow pcsc-lite's winscard_msg.h. The lab's library speaks 4.4, so 4.5 and 4.6 are tested this way.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { TestCard } from "../../../../electron/cards/test-card";
import { decodeRequest } from "../../../../electron/pcsc/socket/messages";
import { PcscSocket } from "../../../../electron/pcsc/socket/pcsc-socket";
import { VirtualReader } from "../../../../electron/pcsc/virtual";
import { ProtocolError } from "../../../../shared/wire";
import { damaged } from "../../../support/arbitraries";
import { workstation } from "../../../support/redirection";
import { scratchFolder } from "../../../support/scratch";

const TABLE = 16 * 184;
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const wordsOf = (bytes) => Array.from({ length: bytes.length / 4 }, (_, i) => bytes.readUInt32LE(4 * i));
const request = (command, ...parts) => Buffer.concat([words(Buffer.concat(parts).length, command), ...parts]);
const newPath = () => join(scratchFolder(), "pcscd.comm");

async function served(name = "Desk") {
  const station = workstation({ name });
  const socket = await PcscSocket.open(newPath());
  onTestFinished(() => socket.close());
  socket.setService(station.manager.openSession({ label: "socket" }));

  async function library(minor) {
    const client = connect(socket.path).on("error", () => {});
    async function read(length) {
      for (let bytes = client.read(length); ; bytes = client.read(length)) {
        if (bytes) return bytes;
        await once(client, "readable");
      }
    }
    const ask = (bytes, length) => {
      client.write(bytes);
      return read(length);
    };
    return { client, read, ask, version: wordsOf(await ask(request(0x11, words(4, minor, 0)), 12)) };
  }
  return { ...station, socket, library };
}

describe.skipIf(process.platform === "win32")("the pcscd socket", () => {
  test("echoes versions 4.4 to 4.6, and offers 4.6 to any other", async () => {
    const { library } = await served();
    for (const minor of [4, 5, 6]) expect((await library(minor)).version).toEqual([4, minor, 0]);
    for (const minor of [3, 7]) expect((await library(minor)).version).toEqual([4, 6, 0x8010001e]);
  });

  test("lays out a reader as pcsc-lite's READER_STATE", async () => {
    const { library, card } = await served();
    const table = await (await library(4)).ask(request(0x12), TABLE);
    expect(table.toString("utf8", 0, 5)).toBe("Desk\0");
    expect(wordsOf(table.subarray(128, 140))).toEqual([1, 0x34, 0]);
    expect(table.subarray(140, 140 + table.readUInt32LE(176))).toEqual(Buffer.from(card.atr));
    expect(table.subarray(184).every((byte) => byte === 0)).toBe(true);
  });

  test("in 4.5, counts the changes to the list of readers", async () => {
    const { library, manager } = await served();
    const { ask, read } = await library(5);
    await ask(request(0x13), TABLE);
    const [before] = wordsOf(await ask(request(0x15), 8));
    manager.attach(new VirtualReader("Second").driver);
    expect(wordsOf(await read(8))).toEqual([0, 0]);
    expect(wordsOf(await ask(request(0x15), 8))).toEqual([before + 1, 0]);
  });

  test("in 4.6, sends no table with a wait, and no wake-up before the table has been fetched", async () => {
    const { library, reader, card } = await served();
    const [{ client, ask, read }, observer] = [await library(6), await library(4)];
    client.write(request(0x13));
    expect(wordsOf(await ask(request(0x16), 4))).toEqual([16]);
    await observer.ask(request(0x13), TABLE);
    reader.remove();
    await observer.read(8);
    expect(wordsOf((await ask(request(0x17), TABLE)).subarray(128, 136))).toEqual([2, 0x2]);
    reader.insert(card);
    expect(wordsOf(await read(8))).toEqual([0, 0]);
    // Woken already, so its stop gets no second answer.
    expect(wordsOf(await ask(Buffer.concat([request(0x14), request(0x16)]), 4))).toEqual([16]);
  });

  test("follows sixteen readers, more than one wait can hold", async () => {
    const { library, manager } = await served();
    const readers = Array.from({ length: 16 }, (_, i) => new VirtualReader(`Reader ${i + 1}`));
    for (const { driver } of readers) manager.attach(driver);
    const { ask } = await library(4);
    const lastRow = async () => (await ask(request(0x12), TABLE)).subarray(15 * 184);
    await vi.waitUntil(async () => (await lastRow()).toString("utf8", 0, 9) === "Reader 15", 10_000);
    readers[14].insert(new TestCard());
    await vi.waitUntil(async () => (await lastRow()).readUInt32LE(132) === 0x34, 10_000);
  });

  test("cuts a long name between characters and finds its reader, but not another connection's handle", async () => {
    const { library } = await served("é".repeat(100));
    const [owner, other] = [await library(4), await library(4)];
    const name = (await owner.ask(request(0x12), TABLE)).subarray(0, 128);
    expect(name.toString()).toBe(`${"é".repeat(63)}\0\0`);
    const [, context] = wordsOf(await owner.ask(request(1, words(0, 0, 0)), 12));
    const connecting = request(4, words(context), name, words(2, 3, 0, 0, 0));
    const [card, protocol, result] = wordsOf((await owner.ask(connecting, 152)).subarray(140));
    expect([protocol, result]).toEqual([2, 0]);

    const challenge = (room) =>
      Buffer.concat([request(9, words(card, 3, 16, 5, 0, 16, room, 0)), Buffer.from("0084000008", "hex")]);
    expect(wordsOf(await owner.ask(challenge(9), 32)).slice(6)).toEqual([10, 0x80100008]);
    expect(wordsOf(await other.ask(challenge(10), 32)).slice(6)).toEqual([0, 0x80100003]);
    expect((await other.ask(connecting, 152)).readUInt32LE(148)).toBe(0x80100003);
  });

  test.each([
    [words(0, 0x63), "command 99 is not part"],
    [words(0xffffffff, 9), "transmit has 4294967295 bytes, where it should have 32"],
    [request(9, words(1, 2, 16, 0xffffffff, 0, 0, 0, 0)), "more than 65548 bytes of data"],
  ])("cuts off a program that breaks the protocol, and no other (%#)", async (bytes, reason) => {
    const { library, socket } = await served();
    const [broken, healthy] = [await library(4), await library(4)];
    const refused = new Promise((resolve) => socket.refused.on(resolve));
    broken.client.write(bytes);
    expect(await refused).toContain(reason);
    await once(broken.client.resume(), "close");
    expect(wordsOf(await healthy.ask(request(0x16), 4))).toEqual([16]);
  });

  test("is its owner's alone, and goes when it is closed", async () => {
    const { socket } = await served();
    expect(statSync(socket.path).mode & 0o777).toBe(0o600);
    await expect(PcscSocket.open(socket.path)).rejects.toThrow("Another program is serving");
    await socket.close();
    expect(existsSync(socket.path)).toBe(false);
  });

  test("replaces a socket that a crash left, and nothing else", async () => {
    const [stale, file] = [newPath(), newPath()];
    spawnSync(process.execPath, [
      "-e",
      "net.createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))",
      stale,
    ]);
    expect(statSync(stale).isSocket()).toBe(true);
    await (await PcscSocket.open(stale)).close();

    writeFileSync(file, "mine");
    await expect(PcscSocket.open(file)).rejects.toThrow("is not a socket");
    expect(readFileSync(file, "utf8")).toBe("mine");
    await expect(PcscSocket.open(join(stale, "below"))).rejects.toThrow(/Cannot make the socket.*no such/);
    await expect(PcscSocket.open(`${stale}${"x".repeat(100)}`)).rejects.toThrow("too long");
  });
});

test("a request is read only once it is whole, and a damaged one is read, awaited or refused", () => {
  const whole = Buffer.concat([request(0x0a, words(7, 0x42000d48, 3, 256, 0, 0)), Buffer.from("abc")]);
  for (let length = 0; length < whole.length; length++) expect(decodeRequest(whole.subarray(0, length))).toBeNull();
  expect(decodeRequest(whole)).toMatchObject({
    size: 35,
    request: { command: "control", fields: { card: 7, room: 256 } },
  });
  fc.assert(
    fc.property(damaged(whole), (bytes) => {
      try {
        expect(decodeRequest(bytes)?.size ?? 0).toBeLessThanOrEqual(bytes.length);
      } catch (error) {
        expect(error).toBeInstanceOf(ProtocolError);
      }
    }),
  );
});
