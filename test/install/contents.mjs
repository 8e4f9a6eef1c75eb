// What a packaged app must hold, and must not.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { listPackage } from "@electron/asar";
import { FuseV1Options, getCurrentFuseWire } from "@electron/fuses";

const FUSES = {
  RunAsNode: false,
  EnableNodeOptionsEnvironmentVariable: false,
  EnableNodeCliInspectArguments: false,
  EnableEmbeddedAsarIntegrityValidation: true,
  OnlyLoadAppFromAsar: true,
  GrantFileProtocolExtraPrivileges: false,
};

const slashed = (paths) => paths.map((path) => path.replaceAll("\\", "/").replace(/^\//, ""));
const filesIn = (folder) => slashed(readdirSync(folder, { recursive: true }));

/** `app` is the folder that an installer made, or Cardbridge.app. */
export function layout(app) {
  const [window, resources, node, command] = {
    darwin: ["Contents/MacOS/Cardbridge", "Contents/Resources", "node", "cardbridge"],
    linux: ["cardbridge-console", "resources", "node", "cardbridge"],
    win32: ["Cardbridge.exe", "resources", "node.exe", "cardbridge.cmd"],
  }[process.platform];
  const cli = join(app, resources, "cli");
  return {
    app,
    window: join(app, window),
    archive: join(app, resources, "app.asar"),
    cli,
    node: join(cli, node),
    command: join(cli, "bin", command),
  };
}

export async function checkFuses({ app, window }) {
  const wire = await getCurrentFuseWire(process.platform === "darwin" ? app : window);
  for (const [name, on] of Object.entries(FUSES)) {
    const state = wire[FuseV1Options[name]];
    // The test runtime is older than this fuse.
    if (state === undefined && name === "GrantFileProtocolExtraPrivileges") continue;
    assert.equal(String.fromCharCode(state), on ? "1" : "0", `the fuse ${name}`);
  }
}

export function checkContents({ archive, cli }) {
  const target = `${process.platform}-${process.arch}`;
  const keyring = target + ({ linux: "-gnu", win32: "-msvc" }[process.platform] ?? "");
  const binaries = [
    `node_modules/@koromix/koffi-${target}/${target.replace("-", "_")}/koffi.node`,
    `node_modules/@napi-rs/keyring-${keyring}/keyring.${keyring}.node`,
  ];
  const archived = slashed(listPackage(archive));
  const command = filesIn(cli);
  for (const files of [archived, filesIn(`${archive}.unpacked`), command]) {
    assert.deepEqual(files.filter((name) => name.endsWith(".node")).sort(), binaries);
    const strays = files.filter((name) =>
      /\.(ts|map|cache|tmp)$|^node_modules\/(?!koffi|@koromix|@napi-rs)/.test(name),
    );
    assert.deepEqual(strays, []);
  }
  for (const name of ["dist/preload.cjs", "assets/icon.png", "assets/tray/idle@2x.png", "LICENSE"])
    assert.ok(archived.includes(name), `${name} is in the archive`);
  assert.ok(command.includes("dist/renderer/index.html"), "`cardbridge serve` has its pages");
  assert.match(readFileSync(join(cli, "LICENSE.node.txt"), "utf8"), /Node\.js is licensed/);
}
