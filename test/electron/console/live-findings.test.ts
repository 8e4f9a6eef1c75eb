import { expect, onTestFinished, test, vi } from "vitest";
import { LiveFindings } from "../../../electron/console/diagnosis/live-findings";
import { runSelfTest } from "../../../electron/console/self-test";
import { Workstation } from "../../../electron/rdp/host/workstation";
import { loopback } from "../../../electron/redirection/loopback";
import { TraceStore } from "../../../electron/trace/store";
import { Dialect } from "../../../shared/rdpesc/dialect";
import { workstation } from "../../support/redirection";

const WRONG_PIN = "0020008006303030303030";

function follow(trace) {
  const live = LiveFindings.of(trace);
  const faults = () => {
    trace.catchUp();
    return (live.state()?.findings ?? []).filter(({ severity }) => severity !== "info");
  };
  return { live, faults };
}

test("a wrong PIN is found with its call, and forgotten when Traffic is cleared", async () => {
  const { trace, host, last } = workstation();
  const { live, faults } = follow(trace);
  const { connect, transmit } = await host();
  await transmit(await connect(), WRONG_PIN);
  expect(faults()).toMatchObject([{ rule: "wrong-pin", calls: [last().id] }]);
  trace.clear();
  expect(live.state()).toBeNull();
});

test("changes are signalled once a second, and only to a console that attends", async () => {
  const { trace, host } = workstation();
  const { live } = follow(trace);
  const { connect, transmit } = await host();
  const card = await connect();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const changed = vi.fn();
  live.changed.on(changed);
  const guess = async () => {
    await transmit(card, WRONG_PIN);
    trace.catchUp();
    vi.advanceTimersByTime(3000);
  };
  await guess();
  expect(changed).toHaveBeenCalledTimes(0);
  const leave = live.attend();
  await guess();
  expect(changed).toHaveBeenCalledTimes(1);
  leave();
  await guess();
  expect(changed).toHaveBeenCalledTimes(1);
});

test("the self-test's errors raise nothing", async () => {
  const { manager, trace } = workstation();
  const { live } = follow(trace);
  await runSelfTest({ manager, trace });
  trace.catchUp();
  expect([trace.lastId > 0, live.state()]).toEqual([true, null]);
});

test("the conformance check's errors raise nothing", async () => {
  const trace = new TraceStore();
  const { faults } = follow(trace);
  const tracer = trace.openConnection({ label: "desk", kind: "host" });
  const checked = new Workstation(loopback(workstation().redirector.open("host")), tracer, Dialect.WINDOWS_8);
  await checked.watcher.ready;
  const results = await checked.checkConformance();
  expect([results.length > 0, faults()]).toEqual([true, []]);
  await checked.watcher.stop();
});
