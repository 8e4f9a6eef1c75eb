import { addAgent, createThere } from "../remote-steps";
import { inChromium as test } from "../support/fixtures";
import { shoot } from "../support/shoot";

test("another machine's cards", async ({ ui, home, after }) => {
  await addAgent(ui, home, after);
  for (const name of ["Front desk", "Night shift", "Loan laptop"]) {
    await createThere(ui, name);
    await ui.getByRole("cell", { name }).waitFor();
    await ui.getByRole("dialog").waitFor({ state: "hidden" });
  }
  await shoot(ui, "remote-cards");
});
