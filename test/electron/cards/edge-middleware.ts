// A card in a virtual reader, served to unmodified programs through the system's libpcsclite.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { SoftwareKeyStore } from "../../../electron/cards/keys/software";
import { ResourceManager } from "../../../electron/pcsc/resource-manager";
import { PcscSocket } from "../../../electron/pcsc/socket/pcsc-socket";
import { VirtualReader } from "../../../electron/pcsc/virtual";
import { secretOfCommand, secretOfResponse } from "../../../shared/trace/secrets";
import { scratchFolder } from "../../support/scratch";
import { newMemory } from "./edge-bench";

export const READER = "Cardbridge 0";

function masked(bytes, span) {
  return span ? Buffer.from(bytes).fill(0, span.start, span.end) : Buffer.from(bytes);
}

export async function middleware(applet, { atr = applet.atr, ...parameters } = {}) {
  const folder = scratchFolder();
  const memory = newMemory(applet, parameters);
  const [manager, reader] = [new ResourceManager({}), new VirtualReader(READER)];
  const [wire, shown] = [[], []];

  /** A new card on the same memory. */
  function restart() {
    const card = applet.open(memory, new SoftwareKeyStore());
    let kind = "secret";
    async function process(apdu) {
      const response = await card.process(apdu);
      const { secret, response: next } = secretOfCommand(apdu);
      if (next !== "continued") kind = next;
      wire.push(Buffer.from(apdu), response);
      shown.push(masked(apdu, secret), masked(response, kind === "secret" && secretOfResponse(response)));
      return response;
    }
    reader.insert({ atr, reset: () => card.reset(), process });
  }

  restart();
  manager.attach(reader.driver);
  const socket = await PcscSocket.open(join(folder, "pcscd.comm"));
  socket.setService(manager.openSession({ label: "middleware" }));
  onTestFinished(async () => {
    await socket.close();
    await manager.close();
  });

  const env = { ...process.env, PCSCLITE_CSOCK_NAME: socket.path, HOME: folder, XDG_CACHE_HOME: folder };
  /** `line` is split at its spaces. Both streams come back as one text. */
  function attempt(line, ...more) {
    const [program, ...args] = [...line.split(" "), ...more];
    return new Promise((resolve) => {
      const done = (error, stdout, stderr) => resolve({ failed: error !== null, output: stdout + stderr });
      execFile(program, args, { env, cwd: folder, timeout: 30_000 }, done).stdin.end();
    });
  }

  async function run(line, ...more) {
    const { failed, output } = await attempt(line, ...more);
    expect(failed, `${line}\n${output}`).toBe(false);
    return output;
  }

  return {
    attempt,
    run,
    restart,
    facts: () => applet.facts(memory.state),
    read: (name) => readFileSync(join(folder, name)),
    write: (name, data) => writeFileSync(join(folder, name), data),
    /** Each of them crossed the card edge, and a trace would not show it. */
    expectMasked(...secrets) {
      for (const secret of secrets) {
        expect(Buffer.concat(wire).includes(secret), "it was sent").toBe(true);
        expect(Buffer.concat(shown).includes(secret), "it is shown").toBe(false);
      }
    },
  };
}
