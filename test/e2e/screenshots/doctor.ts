import { APDU } from "../../lab/lab";
import { cardOnDesktop } from "../policy-steps";
import { link, show } from "../support/actions";
import { inChromium as test } from "../support/fixtures";
import { shoot } from "../support/shoot";

test("doctor", async ({ ui, after }) => {
  const { card, send } = await cardOnDesktop(ui, after);
  await send(APDU.verify("00000000"));
  await card.pull();
  await show(ui, "Overview");
  await link(ui, "wrong-pin").waitFor();
  await shoot(ui, "doctor");
});
