import { join } from "node:path";
import { ROOT } from "./programs";

/** Makes one of the manual's pictures. */
export async function shoot(ui, name) {
  await ui.mouse.move(0, 0);
  await ui.screenshot({ path: join(ROOT, "docs", "images", `${name}.png`), animations: "disabled" });
}
