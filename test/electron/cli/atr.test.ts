// These run the built command, so `npm run build` comes first.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CardTypes } from "../../../electron/pcsc/card-types";
import { openManager } from "../../../electron/pcsc/open";
import { bin } from "../../../package.json";
import { fromHex } from "../../../shared/bytes";
import { Scope } from "../../../shared/pcsc/constants";
import { inMail, readOracle, SPELLINGS } from "../../shared/atr/spellings";
import { jsonLines } from "../../support/captures";
import { scratchFolder } from "../../support/scratch";

function atr(args, input?, home = scratchFolder()) {
  const options = { env: { ...process.env, CARDBRIDGE_HOME: home }, input, maxBuffer: 2 ** 28 };
  return spawnSync(process.execPath, [bin.cardbridge, "atr", ...args], options);
}

test("every line of the oracle agrees, with the spellings mixed in one UTF-16 file", { timeout: 60_000 }, ({
  skip,
}) => {
  const oracle = readOracle(skip);
  const spellings = Object.values(SPELLINGS);
  const text = oracle.map((line, index) => spellings[index % spellings.length](line.atr)).join("\n");
  const { status, stdout } = atr(["-", "--json"], Buffer.from(`\ufeff${inMail(text)}`, "utf16le"));
  expect(status).toBe(0);
  expect(jsonLines(stdout.toString())).toMatchObject(oracle);
});

test("one damaged ATR is explained and fails; a listing fails only with --strict", () => {
  const { status, stdout } = atr(["3B", "80", "80", "01", "02"]);
  expect([status, stdout.toString()]).toEqual([1, expect.stringMatching(/TCK is 02 and should be 01.*Offers T=1/s)]);
  const listing = "3B00\n3B80800102\n";
  expect([atr(["-"], listing).status, atr(["-", "--strict"], listing).status]).toEqual([0, 1]);
  const none = atr(["hello"]);
  expect([none.status, none.stderr.toString()]).toEqual([1, expect.stringContaining("There is no ATR")]);
});

test("a card is named by its card type, the built-in list and a supplied list", () => {
  const home = scratchFolder();
  const hex = "3B8A80014361726462726964676520";
  const type = { name: "Mine", atr: fromHex(hex), mask: fromHex(""), providerId: "", interfaces: [] };
  new CardTypes(openManager(home).database, Scope.USER).introduce(type);
  const list = join(home, "list.txt");
  writeFileSync(list, "\ufeff3B 8A .*\r\n\tListed \x1b[2J\r\n", "utf16le");
  expect(JSON.parse(atr([hex, "--list", list, "--json"], "", home).stdout.toString()).names).toEqual([
    { source: "database", name: "Mine" },
    { source: "built-in", name: "Cardbridge's test card" },
    { source: "list", name: "Listed \x1b[2J" },
  ]);
  expect(atr([hex, "--list", list]).stdout.toString()).toContain("Listed \\u001b[2J");
  const missing = atr([hex, "--list", join(home, "none")]);
  expect([missing.status, missing.stderr.toString()]).toEqual([1, expect.stringMatching(/^Cannot read .*none/)]);
});
