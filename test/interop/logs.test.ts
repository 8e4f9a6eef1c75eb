import { execFileSync, spawn } from "node:child_process";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { encodingsOf, readLog, results } from "../electron/trace/import/read-log";
import { useCard, useClient, useHost } from "../lab/fixtures";
import { ACCOUNT, APDU, CARD_PIN, READERS, says, startPcscd, stopPcscd } from "../lab/lab";
import { labPath, labSource } from "../lab/place";
import { startPyscard } from "../lab/pyscard";
import { buildCommand } from "../lab/relay-command";

beforeAll(buildCommand);

const cardbridge = (args, input?) =>
  execFileSync(process.execPath, [labSource("../../dist/cardbridge.cjs"), ...args], { input, stdio: "pipe" });

async function useLoggingPcscd(path) {
  await stopPcscd();
  const file = openSync(path, "w");
  const pcscd = spawn("pcscd", ["-f", "--debug", "--apdu", "--color", "-c", labPath("readers")], {
    stdio: ["ignore", file, file],
  });
  closeSync(file);
  writeFileSync(labPath("pcscd.pid"), String(pcscd.pid));
  onTestFinished(async () => {
    await stopPcscd();
    await startPcscd();
  });
  await startPcscd();
}

test("a PIN typed through xfreerdp is in its log and in pcscd's, and in nothing that is made of them", async () => {
  const logs = [labPath("freerdp.log"), labPath("pcscd-debug.log")];
  await useLoggingPcscd(logs[1]);
  await useCard();
  const socket = labPath("logs.comm");
  const host = await useHost(["--pcsc-socket", socket]);
  useClient("xfreerdp", {
    address: host.address,
    smartcard: true,
    extraArguments: ["/log-level:DEBUG"],
    env: {
      WLOG_APPENDER: "FILE",
      WLOG_FILEAPPENDER_OUTPUT_FILE_PATH: labPath(""),
      WLOG_FILEAPPENDER_OUTPUT_FILE_NAME: "freerdp.log",
    },
  });
  await says(host, `${READERS[0]} (present`);
  const { ask } = startPyscard({ ...process.env, PCSCLITE_CSOCK_NAME: socket });
  await ask(`(context := SCardEstablishContext(0)[1], card := SCardConnect(context, "${READERS[0]}", 2, 3)[1])`);
  for (const apdu of [APDU.select(), APDU.verify()])
    await ask(`SCardTransmit(card, SCARD_PCI_T1, ${JSON.stringify([...apdu])})`);
  await ask("SCardDisconnect(card, 0)");

  const texts = logs.map((path) => readFileSync(path, "utf8"));
  for (const text of texts) {
    expect(encodingsOf(CARD_PIN, text)).toContain("ascii in hex");
    const { calls, skips } = await readLog(text);
    expect(skips).toEqual([]);
    expect(results(calls).filter((result) => result.startsWith("Transmit"))).toEqual(
      Array(2).fill("Transmit S_SUCCESS"),
    );
  }

  const ticket = Buffer.from(`\ufeff$ xfreerdp /p:${ACCOUNT.password} /smartcard\n${texts.join("\n")}`, "utf16le");
  cardbridge(["redact", "-", "--output", labPath("safe.log")], ticket);
  const copy = readFileSync(labPath("safe.log"), "utf16le");
  expect([copy.length, copy.includes(ACCOUNT.password)]).toEqual([ticket.length / 2, false]);
  expect(results((await readLog(copy)).calls)).toEqual(results((await readLog(ticket)).calls));
  const fields = cardbridge(["decode", "-", "--fields"], ticket).toString();
  expect(fields.match(/VERIFY PIN → OK/g)).toHaveLength(2);
  const trace = cardbridge(["decode", "-", "--export", "trace"], ticket).toString();
  expect([copy, fields, trace].flatMap((output) => encodingsOf(CARD_PIN, output))).toEqual([]);
});
