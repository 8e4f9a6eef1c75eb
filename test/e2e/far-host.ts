// A host of our own with unmodified PC/SC programs on it, to which the console lends the lab's card.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { insertCard, READERS } from "../lab/lab";
import { endChild } from "../lab/wait";
import { addHost, button, statusBar } from "./support/actions";
import { expect, needLab } from "./support/fixtures";
import { startCardbridge } from "./support/programs";

const PRELUDE = `
import sys
from smartcard.scard import *
reader = ${JSON.stringify(READERS[0])}
_, context = SCardEstablishContext(SCARD_SCOPE_USER)
_, card, protocol = SCardConnect(context, reader, SCARD_SHARE_SHARED, SCARD_PROTOCOL_T0 | SCARD_PROTOCOL_T1)
def say(code): print("%08X" % (code & 0xFFFFFFFF), flush=True)
`;

export async function lendToFarHost({ ui, home, after }, name) {
  needLab();
  after((await insertCard()).pull);
  const socket = join(home, "far.sock");
  const host = await startCardbridge(["host", "--listen", "127.0.0.1:0", "--no-auth", "--pcsc-socket", socket], {
    CARDBRIDGE_HOME: join(home, "far"),
  });
  after(host.stop);
  await addHost(ui, { address: host.url.split(/\s/)[0], name, way: "Lend with no desktop", logon: "none" });
  await button(ui, "Connect").click();
  await button(ui, "Trust and connect").click();
  await expect(statusBar(ui)).toContainText("Lending the cards");
  // The socket's own wait shows that it has found the readers.
  await expect(ui.getByRole("row", { name: /Waiting/ }).filter({ hasText: READERS[0] })).toBeVisible();
  return {
    stop: host.stop,
    /** Runs Python with `card` connected, and keeps it so. `input()` waits for `resume`. */
    run(code) {
      const child = spawn("/usr/bin/python3", ["-c", `${PRELUDE}${code}\nsys.stdin.read()`], {
        env: { ...process.env, PCSCLITE_CSOCK_NAME: socket },
        stdio: ["pipe", "pipe", "inherit"],
      });
      after(() => endChild(child));
      let output = "";
      child.stdout.on("data", (text) => (output += text));
      return { said: () => output.split("\n").filter(Boolean), resume: () => child.stdin.write("\n") };
    },
  };
}
