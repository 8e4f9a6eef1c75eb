// The data folder is on a small tmpfs, which is filled or made read-only.
import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { fromHex } from "../../shared/bytes";
import { PASSPHRASE, VERIFY, WRONG_VERIFY } from "../electron/cards/manager-bench";
import { useCard, useCommand } from "../lab/fixtures";
import { APDU, says, waitFor } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";
import { farHost, lendingCommand, servedConsole } from "./faults-rig";

const NEW_HOST = { id: null, name: "", address: "127.0.0.1:1", user: "", client: "manual", localPort: null };
const SELECT_GIDS = fromHex("00A4040009A0000003974254465900");

beforeAll(buildCommand);

function smallDisk() {
  const home = scratchFolder();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=256k", "small", home]);
  onTestFinished(() => void execFileSync("umount", ["--lazy", home]));
  const remount = (how) => execFileSync("mount", ["-o", `remount,${how}`, home]);
  const filler = join(home, "filler");
  return {
    home,
    full: {
      begin: () => expect(() => writeFileSync(filler, Buffer.alloc(512 * 1024))).toThrow("ENOSPC"),
      end: () => rmSync(filler),
    },
    "read-only": { begin: () => remount("ro"), end: () => remount("rw") },
    /** Every file that holds something. */
    files: () =>
      readdirSync(home, { recursive: true })
        .map((name) => join(home, name))
        .filter((path) => path !== filler && statSync(path).isFile() && statSync(path).size > 0)
        .map((path) => [path, readFileSync(path, "utf8")]),
  };
}

test.each(["full", "read-only"])("the console on a disk that is %s lends on, and loses nothing", async (fault) => {
  const { home, files, [fault]: disk } = smallDisk();
  cpSync("test/fixtures/formats/vault-v1", join(home, "cards"), { recursive: true });
  const host = await farHost();
  const ui = await servedConsole({ home, env: { CARDBRIDGE_PASSPHRASE: PASSPHRASE }, args: ["--pcsc", "none"] });
  await ui.ask("policy.set", { default: "allow", askBeforeKeyUse: true });
  await ui.ask("switches.setReader", { reader: "First", on: false });
  await ui.lendTo(host.address);
  const program = await host.program();
  const gids = () => ui.state.cards.cards[0];
  const card = await program.open((await waitFor("the vault's cards", gids)).reader);
  expect(await card.send(SELECT_GIDS)).toMatch(/9000$/);
  // A full disk still takes what fits in a file's last block.
  const { path: auditPath } = ui.state.policy.audit;
  appendFileSync(auditPath, "\n".repeat(4096 - (statSync(auditPath).size % 4096)));
  const stored = files();

  disk.begin();
  const cause = `the disk is ${fault}`;
  await expect(ui.ask("switches.setReader", { reader: "Second", on: false })).rejects.toThrow(
    new RegExp(`only until Cardbridge ends.*switches.json: ${cause}`),
  );
  await expect(ui.ask("hosts.save", NEW_HOST)).rejects.toThrow(`hosts.json: ${cause}`);
  await expect(ui.ask("hosts.remove", { id: ui.state.hosts[0].id })).rejects.toThrow(`hosts.json: ${cause}`);
  await expect(ui.ask("policy.set", { default: "deny" })).rejects.toThrow(`policy.json: ${cause}`);
  await expect(ui.ask("cards.setInserted", { id: "GIDS", inserted: false })).rejects.toThrow(cause);
  await expect(program.pcsc.introduceReaderGroup(program.context, "Group")).rejects.toThrow("SCARD_");
  // A PIN whose try cannot be counted is not compared, so the right one and a wrong one look alike.
  expect([await card.send(fromHex(WRONG_VERIFY)), await card.send(fromHex(VERIFY))]).toEqual(["6581", "6581"]);
  expect(await ui.tells('Card "GIDS"')).toContain(cause);
  expect(await ui.tells("the audit log")).toContain(cause);
  await expect
    .poll(() => ui.state)
    .toMatchObject({
      switches: { disabledReaders: ["First", "Second"] },
      hosts: [{ lending: { ended: null } }],
      pcsc: { databaseProblem: expect.stringContaining(cause) },
    });
  expect(await card.send(SELECT_GIDS)).toMatch(/9000$/);
  expect(files()).toEqual(stored);

  disk.end();
  // The fixture's card has two tries left.
  expect(await card.send(fromHex(WRONG_VERIFY))).toBe("63C1");
  await ui.ask("switches.setReader", { reader: "Third", on: false });
  await waitFor("the problems to go", () => !ui.state.about.problems.join().includes(cause));
  expect(JSON.parse(readFileSync(join(home, "switches.json"))).disabledReaders).toEqual(["First", "Second", "Third"]);
  const switched = (await ui.ask("policy.audit")).filter(({ event }) => event === "switch");
  expect(switched.map(({ reader }) => reader)).toEqual(["Third", "Second", "First"]);
});

test("a trace that fills the disk stops, and opens as far as it got, while calls go on", async () => {
  await useCard();
  const { home, full } = smallDisk();
  const [host, path] = [await farHost(), join(home, "calls.trace")];
  const command = lendingCommand(host.address, {}, "--trace", path);
  const card = await (await host.program()).open();
  await waitFor("a call to be on disk", () => readFileSync(path, "utf8").includes('"returned"'));
  const written = readFileSync(path, "utf8");
  full.begin();
  expect(await card.send(APDU.read(8000))).toMatch(/9000$/);
  await says(command, `The trace in ${path} has stopped, because the disk is full. Redirection carries on.`);
  expect(await card.send(APDU.select())).toBe("9000");
  expect(await command.stop()).toBe(0);

  expect(readFileSync(path, "utf8").startsWith(written)).toBe(true);
  const decode = useCommand(["decode", path], { traced: false });
  expect([await decode.exited, decode.output()]).toEqual([0, expect.stringContaining("EstablishContext")]);
});

test("a command starts in a read-only folder, even with a damaged file that it cannot set aside", async () => {
  const { home, files, "read-only": disk } = smallDisk();
  writeFileSync(join(home, "switches.json"), '{"version":1,"ena');
  const stored = files();
  disk.begin();
  const relay = useCommand(["relay", "127.0.0.1:1", "--listen", "127.0.0.1:0", "--pcsc", "none"], { home });
  await relay.ready();
  await says(relay, "cannot be set aside: the disk is read-only");
  expect([await relay.stop(), files()]).toEqual([0, stored]);
});
