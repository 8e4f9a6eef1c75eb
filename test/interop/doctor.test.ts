// `cardbridge doctor` against the real pcscd, with each link broken in turn.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openCards, request } from "../electron/cards/manager-bench";
import { useCard } from "../lab/fixtures";
import { cardPresent, READERS, startPcscd, stopPcscd } from "../lab/pcscd";
import { labSource } from "../lab/place";
import { waitFor } from "../lab/wait";
import { cardRig } from "./cards-commands-rig";

function doctorRig() {
  const rig = cardRig();
  const run = (args = [], env = {}) =>
    rig.attempt(process.execPath, [labSource("../../dist/cardbridge.cjs"), "doctor", ...args], {
      PCSCLITE_CSOCK_NAME: "/run/pcscd/pcscd.comm",
      ...env,
    });
  async function doctor(args = [], env = {}) {
    const { status, stdout } = await run(["--json", ...args], env);
    const report = JSON.parse(stdout);
    expect(status).toBe(report.ok ? 0 : 1);
    const link = Object.fromEntries(report.links.map((each) => [each.id, each]));
    const at = report.links.findIndex(({ outcome }) => outcome === "failed");
    if (at >= 0) expect(report.links.slice(at + 1).filter(({ outcome }) => outcome !== "not-reached")).toEqual([]);
    return { ...report, link, broken: report.links[at] };
  }
  return { ...rig, run, doctor };
}

test("a library that cannot be loaded is the first broken link", async () => {
  const { doctor, home } = doctorRig();
  writeFileSync(join(home, "libpcsclite.so.1"), "");
  const { broken } = await doctor([], { LD_LIBRARY_PATH: home });
  expect(broken).toMatchObject({ id: "library", remedy: expect.stringContaining("apt install") });
});

test("a stopped pcscd is named, with the command that starts it", async () => {
  onTestFinished(startPcscd);
  await stopPcscd();
  const { status, stdout } = await doctorRig().run();
  expect(status).toBe(1);
  expect(stdout).toMatch(/^Library +ok .*\nService +BROKEN .*\nPermission +not reached\n/);
  expect(stdout).toContain("Service: Start it with `sudo systemctl start pcscd`.");
});

test("a service that refuses the user is told from one that is stopped", async () => {
  const { doctor, socket } = doctorRig();
  // The lab's pcscd has no polkit. Each reply is the request's body, with the result last.
  const CMD_VERSION = 0x11;
  const refusing = createServer((client) => {
    let bytes = Buffer.alloc(0);
    client.on("error", () => {});
    client.on("data", (more) => {
      bytes = Buffer.concat([bytes, more]);
      if (bytes.length < 8 || bytes.length < 8 + bytes.readUInt32LE(0)) return;
      const body = bytes.subarray(8);
      body.writeUInt32LE(bytes.readUInt32LE(4) === CMD_VERSION ? 0 : 0x8010006a, body.length - 4);
      client.write(body);
      bytes = Buffer.alloc(0);
    });
  });
  await once(refusing.listen(socket), "listening");
  onTestFinished(() => void refusing.close());
  const { broken } = await doctor([], { PCSCLITE_CSOCK_NAME: socket });
  expect(broken).toMatchObject({ id: "permission", remedy: expect.stringContaining("polkit") });
});

test("empty readers break the chain, and a card that is neither GIDS nor PIV does not", async () => {
  const { doctor } = doctorRig();
  expect((await doctor()).broken).toMatchObject({ id: "card", label: "None" });
  const card = await useCard(1);
  const { ok, reader, link, otherReaders } = await doctor();
  expect([ok, reader, link.applet.outcome, otherReaders[0].name]).toEqual([true, READERS[1], "skipped", READERS[0]]);
  expect((await card.apdus()).filter((apdu) => !/^00(A4|CB)/.test(apdu))).toEqual([]);
});

test.each([
  ["gids", "00200080083030303030303030"],
  ["piv", "0020008008303030303030FFFF"],
])("the last PIN try of a %s card is not used up, and a blocked PIN is named", async (type, wrongPin) => {
  onTestFinished(() => waitFor("an empty reader", async () => (await cardPresent(0)) === false));
  const { doctor, attempt } = doctorRig();
  const { cards } = await openCards();
  await cards.create(request({ type, pin: Buffer.from("73914628") }));
  await cards.plugIntoVpcd("Alice");
  await waitFor("the card", () => cardPresent(0));
  const guess = (times) =>
    attempt("opensc-tool", ["-r", "0", ...Array(times).fill(["-s", wrongPin]).flat()], {
      PCSCLITE_CSOCK_NAME: "/run/pcscd/pcscd.comm",
    });
  await guess(2);
  expect((await doctor()).link.pin).toMatchObject({ outcome: "warning", label: "1 try" });
  expect(cards.find("Alice").pinTriesLeft).toBe(1);
  await guess(1);
  expect((await doctor()).broken).toMatchObject({ id: "pin", remedy: expect.stringContaining("PUK") });
});

test("a web certificate is unfit; a logon certificate passes, until the policy denies it to the host", async () => {
  const { doctor, card, openssl, write } = doctorRig();
  await card("create --name Ann --generate");
  await card("request Ann --subject CN=Ann --out ann.csr");
  openssl("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=CA -keyout ca.key -out ca.crt");
  async function enrol(...extensions) {
    write("ann.ext", extensions.join("\n"));
    openssl("x509 -req -in ann.csr -CA ca.crt -CAkey ca.key -days 90 -extfile ann.ext -out ann.crt");
    await card("import Ann ann.crt");
  }
  await enrol("extendedKeyUsage=serverAuth");
  expect((await doctor()).broken).toMatchObject({
    id: "certificates",
    detail: expect.stringContaining("lacks the usage Smart Card Logon"),
  });

  await enrol(
    "extendedKeyUsage=msSmartcardLogin",
    "subjectAltName=@names",
    "[names]",
    "otherName=msUPN;UTF8:ann@example.com",
    "URI=tag:microsoft.com,2022-09-14:sid:S-1-5-21-1-2-3-1104",
  );
  expect((await doctor()).links.filter(({ outcome }) => outcome !== "passed")).toEqual([]);

  const rules = [{ name: "No guests", action: "deny", hosts: ["127.0.66.0/24"] }];
  write("policy.json", JSON.stringify({ version: 1, default: "allow", rules }));
  const { broken } = await doctor(["--host", "127.0.66.1"]);
  expect(broken).toMatchObject({ id: "policy", detail: expect.stringContaining('rule "No guests"') });
});
