import { cpSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect, test, vi } from "vitest";
import { withLentCards } from "../../../electron/cli/card/lending";
import { parsePinPolicy } from "../../../electron/cli/card/pin-policy";
import { withRemoteOptions } from "../../../electron/cli/card/remote";
import { withDashes } from "../../../electron/cli/card/slash-options";
import { scratchFolder } from "../../support/scratch";

test.each([
  ["card create /NAME /quiet /Generate /?", "card create --name /quiet --generate --help"],
  ["card import A /home/a.pem --tpm /pin", "card import A /home/a.pem --tpm /pin"],
  ["decode /name", "decode /name"],
])("%s means %s", (typed, meant) => {
  expect(withDashes(typed.split(" ")).join(" ")).toBe(meant);
});

test("a PIN policy is read as tpmvscmgr's words, in one argument or several", () => {
  expect(parsePinPolicy(["MAXLEN 12", "specialchars", "Required"], 8)).toMatchObject({
    minLength: 8,
    maxLength: 12,
    special: "required",
    digits: "allowed",
  });
  expect(() => parsePinPolicy(["minlen"], 8)).toThrow("minlen takes a number");
  expect(() => parsePinPolicy(["digits", "yes"], 8)).toThrow("digits takes ALLOWED");
  expect(() => parsePinPolicy(["length", "4"], 8)).toThrow('unknown word "length"');
});

test("a machine may be written as Windows writes it", () => {
  const command = withRemoteOptions(new Command().exitOverride(), "name");
  expect(command.parse(["--machine", "\\\\PC17"], { from: "user" }).opts().machine).toEqual({
    host: "pc17",
    port: 135,
  });
});

test("a fault for the cards of a locked vault says that it is locked", async () => {
  const folder = scratchFolder();
  cpSync("test/fixtures/formats/vault-v1", join(folder, "cards"), { recursive: true });
  vi.stubEnv("CARDBRIDGE_HOME", folder);
  vi.stubEnv("CARDBRIDGE_PASSPHRASE", "");
  const lent = withLentCards({ pcsc: "none", fault: [{ change: { mute: true } }] }, async () => {});
  await expect(lent).rejects.toThrow("The card vault is locked");
});
