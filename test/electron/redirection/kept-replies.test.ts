import { expect, test } from "vitest";
import { KeptReplies } from "../../../electron/redirection/kept-replies";

test("past 16 MiB, the oldest kept reply goes", () => {
  const kept = new KeptReplies();
  const input = new Uint8Array(4);
  const call = (ioControlCode, outputBufferLength) => ({ ioControlCode, outputBufferLength, input });
  for (const code of [1, 2, 3]) kept.keep(call(code, 0), Buffer.alloc(6 * 1024 * 1024, code));
  expect([1, 2, 3].map((code) => kept.take(call(code, 8))?.[0])).toEqual([undefined, 2, 3]);
});
