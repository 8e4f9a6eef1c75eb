import { expect, test } from "vitest";
import { createClient } from "../../../electron/redirection/client";
import { RemotePcsc } from "../../../electron/redirection/remote-pcsc";
import { fromHex } from "../../../shared/bytes";
import { READER, workstation } from "../../support/redirection";

async function tour(pcsc, atr) {
  const context = await pcsc.establishContext(2);
  const watched = [{ reader: "Desk", currentState: 0 }];
  const key = { card: "00112233-4455-6677-8899-aabbccddeeff", name: "item", freshness: 1 };
  const { handle, protocol } = await pcsc.connect(context, READER, 2, 3);
  const calls = [
    ["accessStartedEvent"],
    ["isValidContext", context],
    ["introduceReaderGroup", context, "Office"],
    ["introduceReader", context, "Desk", READER],
    ["addReaderToGroup", context, "Desk", "Office"],
    ["listReaderGroups", context],
    ["listReaders", context, ["Office"]],
    ["getReaderIcon", context, "Desk"],
    ["getDeviceTypeId", context, "Desk"],
    ["locateCards", context, ["Nothing"], watched],
    ["locateCardsByAtr", context, [{ atr, mask: atr }], watched],
    ["getStatusChange", context, 0, watched],
    ["status", handle],
    ["removeReaderFromGroup", context, "Desk", "Office"],
    ["listReaders", context, ["Office"]],
    ["forgetReader", context, "Desk"],
    ["forgetReaderGroup", context, "Office"],
    ["reconnect", handle, 1, 3, 1],
    ["beginTransaction", handle],
    ["transmit", handle, protocol, fromHex("80EE000001AA00")],
    ["endTransaction", handle, 0],
    ["control", handle, 0x313520, fromHex("")],
    ["setAttrib", handle, 0x80208, fromHex("40000000")],
    ["getAttrib", handle, 0x80208],
    ["getTransmitCount", handle],
    ["writeCache", context, key, atr],
    ["readCache", context, key],
    ["cancel", context],
    ["disconnect", handle, 0],
    ["status", handle],
    ["releaseContext", context],
    ["isValidContext", context],
  ];
  const results = [];
  for (const [method, ...args] of calls)
    results.push([method, await pcsc[method](...args).catch((error) => error.code)]);
  return results;
}

test("every call gives over the wire what it gives locally", async () => {
  const [here, there] = [workstation(), workstation()];
  const local = await tour(here.manager.openSession({ label: "local" }), here.card.atr);
  expect(await tour(new RemotePcsc((await there.host()).client), there.card.atr)).toEqual(local);
});

test.each([
  ["a failed IoStatus", { ioStatus: 0xc0000001, output: fromHex("") }],
  ["a malformed return", { ioStatus: 0, output: fromHex("0110") }],
])("%s is a communication error", async (_, reply) => {
  await expect(new RemotePcsc(createClient(async () => reply)).establishContext(2)).rejects.toMatchObject({
    code: 0x80100013,
  });
});
