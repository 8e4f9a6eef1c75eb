import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { CLIENTS, logOn, useCard, useRelay } from "../lab/fixtures";
import { APDU, READERS, waitFor, waitForDesktop } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";

beforeAll(buildCommand);

test.each(CLIENTS)("%s's drive is read and written while the card is in use", async (name) => {
  const drive = scratchFolder();
  const content = randomBytes(1_000_000);
  writeFileSync(join(drive, "original"), content);
  await useCard();
  const relay = await useRelay();
  const { program, context } = await logOn(name, { address: relay.address, drive, smartcard: true });
  const handle = await program.connect(context, READERS[0]);
  const desktop = await waitForDesktop();
  await waitFor("xrdp to accept the drive", () => desktop.log().includes("Detected remote drive"));

  const share = join(desktop.drivesFolder, "share");
  const copy = desktop.start("dd", `if=${share}/original`, `of=${share}/copy`, "bs=64k");
  const copied = once(copy, "exit");
  do {
    const data = randomBytes(1700);
    expect((await program.transmit(handle, APDU.echo(data))).subarray(0, -2).equals(data)).toBe(true);
  } while (copy.exitCode === null && copy.signalCode === null);
  expect(await copied).toEqual([0, null]);
  expect(readFileSync(join(drive, "copy")).equals(content)).toBe(true);
});

// rdesktop and xrdp loop on the clipboard channel, with or without a relay.
test("xfreerdp's clipboard works both ways", async () => {
  const relay = await useRelay();
  await logOn("xfreerdp", { address: relay.address, clipboard: true });
  const desktop = await waitForDesktop();
  // A paste that meets a change of owner on its way between xfreerdp and xrdp is never answered, so each has a limit.
  const xclip = (seconds, ...args) => [String(seconds), "xclip", "-selection", "clipboard", ...args];
  const onDesktop = (args) => desktop.start("timeout", ...args);
  const onWorkstation = (args) => spawn("timeout", args);

  async function copyAndPaste(from, to, text) {
    const pasted = await waitFor("the text to cross", async () => {
      const owner = from(xclip(60, "-quiet", "-in"));
      onTestFinished(() => void owner.kill());
      owner.stdin.end(text);
      await once(owner.stderr, "data");
      for (let tries = 0; tries < 20; tries++) {
        const paste = to(xclip(2, "-out"));
        const [bytes, [status]] = await Promise.all([buffer(paste.stdout), once(paste, "exit")]);
        if (bytes.includes(text.slice(0, 20))) return bytes.toString();
        if (status === 124) break;
      }
      return null;
    });
    expect(pasted).toBe(text);
  }

  await copyAndPaste(onWorkstation, onDesktop, "from the workstation ".repeat(200));
  await copyAndPaste(onDesktop, onWorkstation, "from the desktop ".repeat(200));
});
