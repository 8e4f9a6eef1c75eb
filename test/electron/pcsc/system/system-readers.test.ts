import { expect, test } from "vitest";
import { platformOf } from "../../../../electron/pcsc/system/platform";
import { SystemDriver } from "../../../../electron/pcsc/system/system-driver";
import { SystemReaders, serviceProblem } from "../../../../electron/pcsc/system/system-readers";
import { NO_BYTES } from "../../../../shared/bytes";
import { SCARD, ScardError } from "../../../../shared/pcsc/return-code";
import { program, virtualBench } from "../../../support/virtual-bench";
import { bundle } from "./bundle";

const workerFile = bundle();

test.each([
  ["library", { workerFile, library: "no-such-pcsc-library" }, platformOf(process.platform).problems.library],
  ["worker", { workerFile: `${workerFile}.gone` }, "Install Cardbridge again"],
])("a missing %s is a state with a remedy, and virtual readers still work", async (_what, options, problem) => {
  const { manager } = virtualBench();
  const readers = new SystemReaders(options);
  manager.addSource(readers);
  expect(manager.snapshot().service.state).toBe("starting");
  await readers.scanned;
  expect(manager.snapshot().service).toEqual({ state: "no-library", problem: expect.stringContaining(problem) });
  expect(await (await (await program(manager)).open("A")).send("00A4000C023F00")).toBe("9000");
});

test("polkit's refusal is told from a stopped service", () => {
  const stateFor = (code) => serviceProblem(platformOf("linux"), new ScardError(code)).state;
  expect([stateFor(SCARD.W_SECURITY_VIOLATION), stateFor(SCARD.E_SERVICE_STOPPED)]).toEqual(["denied", "no-service"]);
});

test.each([
  ["counts them", [0x10020, 0x30020, 0x40010], [1, 3, 4]],
  ["does not count them", [0x10, 0x20, 0x10], [0, 1, 2]],
  ["wraps its count", [0xffff0020, 0x10], [0xffff, 0x10000]],
])("card events are counted where the system %s", (_how, [first, ...later], expected) => {
  const sample = (state) => ({ name: "R", state, atr: NO_BYTES });
  const driver = new SystemDriver("R", sample(first), null, false);
  const counts = [];
  driver.track(({ events }) => counts.push(events));
  for (const state of later) driver.observe(sample(state));
  expect(counts).toEqual(expected);
});
