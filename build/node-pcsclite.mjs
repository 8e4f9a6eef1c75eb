// npm run build:node-pcsclite: compiles the optional driver. Installing never does, so it never needs a compiler.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const loads = () => spawnSync(process.execPath, ["-e", "require('pcsclite')"], { cwd: root }).status === 0;

// Node's own headers, where it came with them, spare node-gyp a download.
const prefix = dirname(dirname(process.execPath));
const headers = existsSync(join(prefix, "include", "node", "node.h")) ? { npm_config_nodedir: prefix } : {};

// On Windows npm is a batch file, which only a shell can start.
const npm = (args) =>
  spawnSync(`npm ${args}`, { cwd: root, shell: true, encoding: "utf8", env: { ...headers, ...process.env } });

if (!loads()) {
  console.error("Compiling node-pcsclite…");
  // An npm that runs install scripts drops an optional package whose script fails.
  if (!existsSync(join(root, "node_modules", "pcsclite"))) {
    npm("install --no-save --ignore-scripts --include=dev --include=optional");
  }
  const { stderr } = npm("explore pcsclite -- node-gyp rebuild --jobs max --loglevel=error");
  if (!loads()) {
    console.error(stderr.trim().split("\n").slice(-40).join("\n"));
    console.error(
      "node-pcsclite could not be compiled. It needs a C++ compiler, make, Python and the PC/SC headers: on Debian, `sudo apt install g++ make python3 libpcsclite-dev`.",
    );
    process.exitCode = 1;
  }
}
