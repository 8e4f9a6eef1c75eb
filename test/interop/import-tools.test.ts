// Today's OpenSC, with PINs that really reach a virtual card.
import { beforeAll, expect, test } from "vitest";
import { apdusOf, read, redacted, spellingsOf } from "../electron/trace/import/tools/reading";
import { buildCommand } from "../lab/relay-command";
import { cardRig, PIN } from "./cards-commands-rig";

const [NEW_PIN, WRONG_PIN] = ["24681357", "90817263"];

beforeAll(buildCommand);

test("OpenSC's fullest log of a PIN change and a wrong PIN is diagnosed, and gives no PIN away", async () => {
  const { card, serve, attempt } = cardRig();
  await card("create --name Alice --type piv --generate");
  await serve();
  const logOf = async (line) => (await attempt("pkcs11-tool", line.split(" "), { OPENSC_DEBUG: "9" })).stderr;
  const changed = await logOf(`--login --pin ${PIN} --change-pin --new-pin ${NEW_PIN}`);
  const log = changed + (await logOf(`--login --pin ${WRONG_PIN} --list-objects`));
  expect(log).toContain(WRONG_PIN);

  expect((await read(changed)).problems).toEqual([]);
  const safe = await redacted(log);
  const [imported, again] = [await read(log), await read(safe)];
  expect(imported.problems).toEqual(["wrong-pin"]);
  expect(apdusOf(imported.calls)).toHaveLength(log.split("Outgoing APDU").length - 1);
  expect(again.calls).toEqual(imported.calls);
  const shown = safe + apdusOf(imported.calls).join();
  for (const spelling of [PIN, NEW_PIN, WRONG_PIN].flatMap(spellingsOf)) expect(shown).not.toContain(spelling);
});
