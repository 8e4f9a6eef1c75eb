// What OpenSC and yubico-piv-tool really send is put in words, and Wireshark reads the export.
import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { GIDS } from "../../electron/cards/gids/applet";
import { PIV } from "../../electron/cards/piv/applet";
import { exportCalls } from "../../electron/trace/export/export-calls";
import { ADMIN_KEY, PIN, PUK } from "../electron/cards/edge-bench";
import { middleware } from "../electron/cards/edge-middleware";
import { cardTalk, flatten } from "../electron/trace/card-talk";
import { scratchFolder } from "../support/scratch";

const SUBJECT = "/DC=example/O=Zoë/CN=Alice";

async function tracedCard(applet, parameters = {}) {
  const talk = cardTalk("desktop.example");
  talk.connect();
  function open(...parts) {
    const card = applet.open(...parts);
    async function process(apdu) {
      const finish = talk.send(Uint8Array.from(apdu));
      const response = await card.process(apdu);
      finish(talk.answer(Uint8Array.from(response)));
      return response;
    }
    return { reset: () => card.reset(), process };
  }
  const card = await middleware({ ...applet, open }, parameters);
  return {
    ...card,
    talk,
    details: () =>
      talk
        .records()
        .slice(1)
        .map(({ id }) => talk.detail(id)),
  };
}

async function certify({ run, read }, publicKey) {
  await run("openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out ca.key");
  await run(`openssl req -new -utf8 -subj ${SUBJECT} -key ca.key -out request`);
  await run(`openssl x509 -req -in request -key ca.key -force_pubkey ${publicKey} -out card.crt`);
  return new X509Certificate(read("card.crt")).subject.replaceAll("\n", ", ");
}

function expectAllInWords(details) {
  const lines = [...new Set(details.map(({ row }) => row.summary))];
  const wordless = /^[0-9A-F]{2} |unknown status|do not add up|(algorithm|object|application|PIN) [0-9A-F]{2,}\b/;
  // GIDS gives a certificate whichever object is free.
  expect(lines.filter((line) => wordless.test(line.replace(/object DF2[4-9]/, "")))).toEqual([]);
  const fields = details.flatMap(({ exchange }) => flatten([...exchange.command.fields, ...exchange.response.fields]));
  expect([...new Set(fields.map(({ name }) => name).filter((name) => name.startsWith("Tag ")))]).toEqual([]);
  return lines.join("\n");
}

function tshark(talk, ...options) {
  const path = join(scratchFolder(), "calls.pcapng");
  writeFileSync(path, Buffer.concat([...exportCalls("pcapng", talk.records(), talk.store.connections.values())]));
  const output = execFileSync("tshark", ["-n", "-r", path, "-T", "fields", ...options], { stdio: "pipe" });
  return output
    .toString()
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => line.split("\t"));
}

test("each command that is sent to a PIV card has words, and Wireshark dissects them", async () => {
  const card = await tracedCard(PIV);
  const { run, attempt, talk } = card;
  const tool = "yubico-piv-tool -r Cardbridge";
  const admin = `${tool} --key=${ADMIN_KEY}`;
  await run(`${admin} -a generate -s 9a -A RSA2048 -o 9a.pub`);
  const subject = await certify(card, "9a.pub");
  await run(`${admin} -a import-certificate -s 9a -i card.crt`);
  await run(`${admin} -a import-key -s 9c -i ca.key`);
  await run(`${tool} -a status`);
  await attempt(`${tool} -a verify-pin -P 00000000`);
  card.write("message", "A message");
  await run(`pkcs11-tool --login --pin ${PIN} --sign --id 01 -m SHA256-RSA-PKCS -i message -o signature`);
  await run(`${tool} -a unblock-pin -P ${PUK} -N 11223344`);
  await run(`${tool} -a change-puk -P ${PUK} -N 44332211`);
  await run(`${admin} -a verify-pin -P 11223344 -a pin-retries --pin-retries 5 --puk-retries 4`);
  await run(`${admin} -a set-mgm-key -n ${ADMIN_KEY}`);

  const details = card.details();
  const lines = expectAllInWords(details);
  for (const expected of [
    "SELECT PIV → OK",
    "GET VERSION → OK",
    "GENERAL AUTHENTICATE management key, 3DES → OK",
    "GENERATE KEY PAIR key 9A (authentication), RSA 2048 → ",
    "IMPORT KEY key 9C (signature), P-256 → OK",
    "GET RESPONSE for GET DATA certificate 9A (authentication) → OK",
    "VERIFY PIN → wrong, 2 tries left",
    "GENERAL AUTHENTICATE key 9A (authentication), RSA 2048, part 2 → ",
    "UNBLOCK PIN with the PUK → OK",
    "CHANGE PUK → OK",
    "SET PIN RETRIES 5 for the PIN, 4 for the PUK → OK",
    "SET MANAGEMENT KEY → OK",
  ])
    expect(lines).toContain(expected);
  expect(details.map(({ exchange }) => exchange.certificate)).toContain(subject);

  const names = ["frame.time_epoch", "frame.interface_name", "frame.packet_flags_direction", "frame.comment"];
  const dissected = ["iso7816.apdu.ins", "iso7816.apdu.sw1", "iso7816.apdu.sw2", "_ws.malformed", "_ws.col.Protocol"];
  const packets = tshark(talk, ...[...names, ...dissected].flatMap((name) => ["-e", name]));
  expect(packets).toHaveLength(2 * talk.store.lastId);
  expect(packets[0].at(-1)).toBe("ConnectW");
  expect(packets.filter((packet) => packet[7])).toEqual([]);
  for (const { row, exchange, call } of details.filter(({ exchange }) => exchange.calls.length === 0)) {
    const [sent, got] = packets.slice(2 * row.id - 2);
    expect(Number(sent[0]) * 1000).toBeCloseTo(row.time, 1);
    expect(Number(got[0]) * 1000).toBeCloseTo(row.time + row.duration, 1);
    expect([sent[1], Number(sent[2]), Number(got[2])]).toEqual(["desktop.example #1", 2, 1]);
    expect(got[3]).toContain(row.summary);
    expect(sent[3].includes("Masked")).toBe(call.masked.length > 0);
    expect(Number(sent[4]), row.summary).toBe(Number.parseInt(exchange.command.hex.slice(2, 4), 16));
    expect(got[5] * 256 + Number(got[6]), row.summary).toBe(Number.parseInt(exchange.response.hex.slice(-4), 16));
  }
});

test("each command that OpenSC sends to a GIDS card has words", async () => {
  const card = await tracedCard(GIDS, { generate: false, puk: null });
  const { run, attempt } = card;
  const login = `pkcs11-tool --login --pin ${PIN}`;
  await run(`gids-tool --initialize --pin ${PIN} --admin-key ${ADMIN_KEY} --serial-number ${"AB".repeat(16)}`);
  await run(`${login} --keypairgen --key-type rsa:2048 --id 00 --label first`);
  await run("pkcs11-tool --read-object --type pubkey --id 00 -o public.der");
  await run("openssl pkey -pubin -inform DER -in public.der -out public.pem");
  const subject = await certify(card, "public.pem");
  await run("openssl x509 -in card.crt -outform DER -out card.der");
  await run(`${login} --write-object card.der --type cert --id 00`);
  card.write("message", "A message");
  await run(`${login} --sign --id 00 -m SHA256-RSA-PKCS -i message -o signature`);
  await run("openssl pkeyutl -encrypt -pubin -inkey public.pem -in message -out cryptogram");
  await run(`${login} --decrypt --id 00 -m RSA-PKCS -i cryptogram -o plain`);
  await attempt("pkcs11-tool --login --pin 00000000 -O");
  await run(`gids-tool --unblock --admin-key ${ADMIN_KEY} --pin 11223344`);

  const details = card.details();
  const lines = expectAllInWords(details);
  for (const expected of [
    "SELECT GIDS → OK",
    "GET DATA master file in file A000 → ",
    "GET DATA PIN status → OK, 3 tries left",
    "SET PIN → OK",
    "GENERATE KEY PAIR key 81, RSA 2048 → ",
    "SET SECURITY ENVIRONMENT for signing, key 81, RSA 2048 PKCS #1 → OK",
    "SIGN, 51 bytes → ",
    "DECIPHER",
    "VERIFY PIN → wrong, 2 tries left",
    "GENERAL AUTHENTICATE admin key → OK",
    "UNBLOCK PIN as admin → OK",
  ])
    expect(lines).toContain(expected);
  expect(details.map(({ exchange }) => exchange.certificate)).toContain(subject);
  const fields = details.flatMap(({ exchange }) => flatten(exchange.response.fields));
  expect(fields).toContainEqual(expect.objectContaining({ name: "mscp/cmapfile", value: "object DF23 in file A010" }));
  expect(fields.find(({ name }) => name === "Container 0").value).toContain("2048-bit");
});
