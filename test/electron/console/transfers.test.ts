import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { MAX_TRANSFERS, Transfers } from "../../../electron/console/bridge/transfers";
import { UPLOAD_PIECE_BYTES } from "../../../shared/bridge/transfer-commands";

const PIECE = randomBytes(UPLOAD_PIECE_BYTES);

function begin(transfers = new Transfers()) {
  const id = transfers.handlers["transfer.begin"]({});
  const put = (piece) => transfers.handlers["transfer.put"]({ id, piece: piece?.toString("base64") ?? null });
  return { transfers, id, put };
}

test("an upload arrives whole", async () => {
  const { transfers, id, put } = begin();
  const read = buffer(transfers.incoming(id));
  for (const piece of [PIECE, PIECE, Buffer.of(1), null]) await put(piece);
  expect((await read).equals(Buffer.concat([PIECE, PIECE, Buffer.of(1)]))).toBe(true);
});

test("a sender that does not wait for the reader is refused, and one that waits is told when it has stopped", async () => {
  const { transfers, id, put } = begin();
  const sent = Array.from({ length: 6 }, () => put(PIECE).catch((error) => error.message));
  expect(await sent.at(-1)).toContain("before the last was taken");
  for await (const _ of transfers.incoming(id)) break;
  await Promise.all(sent);
  expect(await put(PIECE)).toBe(false);
});

test("the reader of an upload hears that its console has gone", async () => {
  const { transfers, id } = begin();
  const read = buffer(transfers.incoming(id));
  transfers.close();
  await expect(read).rejects.toThrow("cancelled");
});

test("a download is made only as it is fetched, and stops when cancelled", async () => {
  const transfers = new Transfers();
  let made = 0;
  const id = transfers.offer(
    (function* () {
      for (;;) yield `é${made++}`.padEnd(1023);
    })(),
  );
  expect(made).toBe(0);
  const piece = Buffer.from(await transfers.handlers["transfer.get"]({ id }), "base64");
  expect([piece.toString().slice(0, 2), made]).toEqual(["é0", piece.length / 1024]);
  transfers.handlers["transfer.cancel"]({ id });
  await expect(transfers.handlers["transfer.get"]({ id })).rejects.toThrow("cancelled");
});

test("transfers past the limit are refused until one ends", async () => {
  const transfers = new Transfers();
  const ids = Array.from({ length: MAX_TRANSFERS }, () => transfers.offer([]));
  expect(() => begin(transfers)).toThrow("which is the limit");
  expect(await transfers.handlers["transfer.get"]({ id: ids[0] })).toBeNull();
  expect(begin(transfers).id).toBeGreaterThan(0);
});
