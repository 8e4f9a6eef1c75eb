import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";

// Each line in is Python, and each line out is its value as JSON. `spawn` runs a call on a thread, and `join` awaits it.
const INTERPRETER = `
import json, sys
from concurrent.futures import ThreadPoolExecutor
from smartcard.scard import *
spawn = ThreadPoolExecutor().submit
for line in sys.stdin:
    print(json.dumps(eval(line), default=lambda _: None), flush=True)
`;

/** An unmodified PC/SC program, through pyscard and libpcsclite. `ask` evaluates an expression in it. */
export function startPyscard(env = {}) {
  const child = spawn("/usr/bin/python3", ["-c", INTERPRETER], {
    env: { ...process.env, ...env },
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    kill: () => child.kill("SIGKILL"),
    async ask(expression) {
      child.stdin.write(`${expression}\n`);
      const { value, done } = await lines.next();
      if (done) throw new Error(`pyscard ended at: ${expression}`);
      return JSON.parse(value);
    },
  };
}
