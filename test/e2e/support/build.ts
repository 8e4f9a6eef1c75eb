import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "./programs";

export default function build() {
  execFileSync(process.execPath, [join(ROOT, "build", "build.mjs")], { stdio: "inherit" });
}
