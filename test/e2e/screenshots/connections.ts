import { lendToFarHost } from "../far-host";
import { inChromium as test } from "../support/fixtures";
import { shoot } from "../support/shoot";

test("a stuck transaction", async ({ ui, home, after }) => {
  const host = await lendToFarHost({ ui, home, after }, "Accounts");
  for (let i = 0; i < 2; i++) host.run("SCardBeginTransaction(card)");
  await ui.getByRole("row", { name: /Stuck/ }).waitFor();
  await shoot(ui, "stuck");
});
