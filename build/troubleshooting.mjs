// Writes docs/troubleshooting.md from the diagnosis rules.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

const { outputFiles } = await build({
  entryPoints: [pathOf("../shared/diagnosis/manual.ts")],
  bundle: true,
  format: "esm",
  write: false,
});
const source = Buffer.from(outputFiles[0].contents).toString("base64");
const { troubleshootingPage } = await import(`data:text/javascript;base64,${source}`);
writeFileSync(pathOf("../docs/troubleshooting.md"), troubleshootingPage());
