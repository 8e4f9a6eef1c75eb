import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "./programs";

export default function build() {
  if (process.env.CARDBRIDGE_TEST_BUILT) return;
  execFileSync(process.execPath, [join(ROOT, "build", "build.mjs")], { stdio: "inherit" });
}
