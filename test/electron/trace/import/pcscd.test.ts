import { expect, test } from "vitest";
import { describeRow } from "../../../../shared/trace/describe";
import { log, readLog, results } from "./read-log";

const HEALTHY = log("pcscd-healthy");
const lines = (...messages) =>
  messages.map((message) => `00001000 winscard_svc.c:1:ContextThread() ${message}\n`).join("");
const command = (name, client, result = "S_SUCCESS") =>
  lines(`Received command: ${name} from client ${client}`, `${name} for client ${client}, rv=SCARD_${result}`);
const rows = ({ calls }) => calls.map((call) => ({ ...describeRow(call), time: null, duration: null }));

test("commands become calls, with the context, handle and reader that earlier lines gave", async () => {
  const { calls, origin, skippedLines } = await readLog(HEALTHY);
  expect(calls).toHaveLength(20);
  expect(results(calls).filter((result) => !result.endsWith("S_SUCCESS"))).toEqual(
    Array(2).fill("Control E_UNSUPPORTED_FEATURE"),
  );
  expect(describeRow(calls[15])).toMatchObject({
    summary: "VERIFY PIN → OK",
    reader: "Virtual PCD 00 00",
    context: "0x0B92103A",
    handle: "0x501BF7B1",
    duration: expect.closeTo(0.329, 2),
  });
  expect([origin, skippedLines]).toMatchObject([{ format: "pcscd", calls: "all", apdus: true, channel: false }, 0]);
});

test("a field that the log lacks is named in a note, and is not put into words", async () => {
  const { calls } = await readLog(HEALTHY);
  expect(calls[0].notes).toEqual([expect.stringContaining("does not show the call's dwScope")]);
  expect([0, 13, 17].map((i) => describeRow(calls[i]).summary)).toEqual(["", "", ""]);
});

test.each([
  [
    "the older results",
    (text) =>
      text.replace(
        / (for client \d+), rv=(\w+)/g,
        (_, who, rv) => ` rv=${rv.endsWith("SUCCESS") ? "0x0" : "0x8010001F"} ${who}`,
      ),
  ],
  ["threads", (text) => text.replace(/^\d{8} /gm, "$&[140230] ")],
  ["syslog's lines, which have no time", (text) => text.replace(/^\d{8} /gm, "Mar  3 10:00:00 desk pcscd[77]: ")],
])("%s read alike", async (_, change) => {
  expect(rows(await readLog(change(HEALTHY)))).toEqual(rows(await readLog(HEALTHY)));
});

test("without --apdu the same calls are there, and the origin says what is not", async () => {
  const { calls, origin } = await readLog(HEALTHY.replace(/^\d+ (APDU|SW):.*\n/gm, ""));
  expect(results(calls)).toEqual(results((await readLog(HEALTHY)).calls));
  expect([origin.apdus, describeRow(calls[15]).summary]).toEqual([false, ""]);
});

test("--apdu alone gives the APDUs, and proves no absence", async () => {
  const read = await readLog(HEALTHY.replace(/^.*\.c:.*\n/gm, ""));
  expect(rows(read).map(({ summary }) => summary)).toEqual([
    "SELECT PIV → OK",
    "VERIFY PIN → OK",
    "GET CHALLENGE → OK, 8 bytes",
  ]);
  expect(read.origin.calls).toBe("some");
});

test("the library's retries for a transaction are one call that waits", async () => {
  const refused = command("BEGIN_TRANSACTION", 9, "E_SHARING_VIOLATION");
  const { calls } = await readLog(
    command("BEGIN_TRANSACTION", 8) +
      refused.repeat(3) +
      command("END_TRANSACTION", 8) +
      command("BEGIN_TRANSACTION", 9),
  );
  expect(results(calls)).toEqual([
    "BeginTransaction S_SUCCESS",
    "BeginTransaction S_SUCCESS",
    "EndTransaction S_SUCCESS",
  ]);
  expect(calls[1].duration).toBe(9);
  expect(results((await readLog(refused + command("DISCONNECT", 9))).calls)[0]).toBe(
    "BeginTransaction E_SHARING_VIOLATION",
  );
});

test("a client that dies gives up its context", async () => {
  const { calls } = await readLog(HEALTHY.replace(/^.*(RELEASE_CONTEXT|Releasing).*\n/gm, ""));
  expect(calls.at(-1)).toMatchObject({ context: "0x0B92103A", notes: [expect.stringContaining("made no such call")] });
});

test("a protocol mismatch and polkit's refusal are one event each", async () => {
  const mismatch = lines("Communication protocol mismatch!", "Client protocol is 4:5", "Server protocol is 4:4");
  const polkit =
    "00000100 auth.c:143:IsClientAuthorized() Process 4242 (user: 1000) is NOT authorized for action: access_pcsc\n";
  const { events } = await readLog(
    mismatch + lines("Enable backward compatibility") + polkit + lines("Rejected unauthorized PC/SC client") + mismatch,
  );
  expect(events.map(({ kind, detail }) => [kind, detail])).toEqual([
    ["not-authorized", "user 1000, access_pcsc"],
    ["protocol-mismatch", "client 4:5, server 4:4"],
  ]);
});
