// A virtual card in the system's own pcscd.
import { expect, onTestFinished, test } from "vitest";
import { PIN } from "../electron/cards/edge-bench";
import { openCards, request, TRIES, VERIFY, workbench } from "../electron/cards/manager-bench";
import { cardPresent, startPcscd, stopPcscd } from "../lab/pcscd";
import { waitFor } from "../lab/wait";

const LOGIN = `pkcs11-tool --login --pin ${PIN}`;
const present = (slot = 0) => waitFor("the card", () => cardPresent(slot));
const absent = (slot = 0) => waitFor("an empty reader", async () => (await cardPresent(slot)) === false);

async function oneCard() {
  // This runs last, after the manager has closed.
  onTestFinished(() => Promise.all([absent(0), absent(1)]));
  const bench = await openCards();
  return { ...bench, ...workbench(), card: await bench.cards.create(request()) };
}

test("pkcs11-tool signs through pcscd, also after pcscd has restarted", async () => {
  const { cards, sh } = await oneCard();
  const sign = () =>
    sh(`echo text > message; ${LOGIN} --sign --id 00 -m SHA256-RSA-PKCS -i message -o signature &&
      openssl dgst -sha256 -verify public.der -signature signature message`);
  await cards.plugIntoVpcd("Alice");
  expect(cards.find("Alice").vpcd).toEqual({ address: "127.0.0.1:35963", connected: true });
  await present();
  await sh(
    `${LOGIN} --keypairgen --key-type rsa:2048 --id 00 && pkcs11-tool --read-object --type pubkey --id 00 -o public.der`,
  );
  expect(await sign()).toContain("Verified OK");

  onTestFinished(startPcscd);
  await stopPcscd();
  await waitFor("the card to notice", () => !cards.find("Alice").vpcd.connected);
  await expect(cards.plugIntoVpcd((await cards.create(request({ name: "Bob" }))).name)).rejects.toThrow(
    "Cannot reach vpcd",
  );
  await startPcscd();
  await present();
  expect(await sign()).toContain("Verified OK");
  expect(cards.find("Bob").vpcd).toBeUndefined();
});

test("vpcd's reader follows the card and its faults, but not its logon elsewhere", async () => {
  const { cards, card, connect, sh } = await oneCard();
  await cards.plugIntoVpcd("Alice", { host: "127.0.0.1", port: 35964 });
  await present(1);
  expect(await (await connect(card)).send(VERIFY)).toBe("9000");
  expect(await sh(`opensc-tool -r 1 -c default -s ${TRIES}`)).toContain("SW1=0x63, SW2=0xC3");
  await cards.setInserted("Alice", false);
  await absent(1);
  await cards.setInserted("Alice", true);
  await present(1);
  cards.setFaults("Alice", { atr: "3B80800101" });
  await waitFor("the new ATR", async () => (await sh("opensc-tool -r 1 --atr || true")).includes("3b:80:80:01:01"));
  cards.unplugFromVpcd("Alice");
  await absent(1);
});
