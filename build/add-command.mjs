// electron-builder's afterPack hook: puts the command line in resources/cli, with a Node of its own.
// Electron cannot be that Node: RunAsNode is fused off, and on Windows it is no console program and has no stdin.
import { chmodSync, copyFileSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { extractAll } from "@electron/asar";
import { Arch } from "electron-builder";

const WINDOW_ONLY = ["assets", "dist/desktop.cjs", "dist/preload.cjs"];

function nodeLicence() {
  const places = ["LICENSE", "../LICENSE", "../share/doc/nodejs/LICENSE"];
  const found = places.map((place) => join(dirname(process.execPath), place)).find(existsSync);
  if (found) return found;
  throw new Error(`There is no LICENSE beside ${process.execPath} to ship with it. Build with a Node from nodejs.org.`);
}

/** The running Node is the one that is shipped, and npm installed the native modules that fit it. */
function checkNodeFits(target) {
  const here = `${process.platform}-${process.arch}`;
  if (target !== here) throw new Error(`A package for ${target} cannot be built on ${here}. Build it on ${target}.`);
  const shared = Object.entries(process.config.variables).find(
    ([name, on]) => /^node_shared/.test(name) && on === true,
  );
  if (shared)
    throw new Error(`This Node needs libraries of this machine (${shared[0]}). Build with one from nodejs.org.`);
}

export default function addCommand({ appOutDir, arch, electronPlatformName, packager }) {
  checkNodeFits(`${electronPlatformName}-${Arch[arch]}`);
  const resources = packager.getResourcesDir(appOutDir);
  const cli = join(resources, "cli");
  // A copy, since Node cannot read the archive, and the window must load nothing that the archive's hash leaves out.
  extractAll(join(resources, "app.asar"), cli);
  for (const name of WINDOW_ONLY) rmSync(join(cli, name), { recursive: true });

  const add = (from, to, mode) => {
    mkdirSync(dirname(join(cli, to)), { recursive: true });
    copyFileSync(from, join(cli, to));
    chmodSync(join(cli, to), mode);
  };
  const [node, script] = process.platform === "win32" ? ["node.exe", "cardbridge.cmd"] : ["node", "cardbridge"];
  add(process.execPath, node, 0o755);
  add(nodeLicence(), "LICENSE.node.txt", 0o644);
  add(join(packager.projectDir, "build", "installer", script), join("bin", script), 0o755);
  // Not its launcher, whose cache would break a signed bundle's seal and outlive an uninstall.
  add(join(packager.projectDir, "dist", "commands.cjs"), join("dist", "commands.cjs"), 0o644);
}
