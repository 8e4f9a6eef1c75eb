import { expect, onTestFinished, test } from "vitest";
import { DoctorDesk } from "../../../../electron/console/doctor/doctor-desk";
import { Policy } from "../../../../electron/redirection/policy/policy";
import { Signal } from "../../../../shared/signal";
import { workstation } from "../../../support/redirection";
import { scratchFolder } from "../../../support/scratch";

function bench() {
  const station = workstation();
  const folder = scratchFolder();
  const policy = new Policy(folder, { machineFile: `${folder}/none` });
  onTestFinished(() => policy.close());
  const cards = { changed: new Signal(), snapshot: () => ({ cards: [] }) };
  const desk = new DoctorDesk({ ...station, policy, cards });
  const applet = () => desk.state().links.find(({ id }) => id === "applet").label;
  return { ...station, desk, applet, read: (asked) => desk.handlers["doctor.read"]({ asked }) };
}

test("an idle card is read once, with no reset, and again when it has been inserted anew", async () => {
  const { desk, read, card, reader, applet } = bench();
  const { resets } = card;
  expect([desk.state().due, card.apdus.length]).toEqual([true, 0]);
  await read(false);
  expect([desk.state().due, applet()]).toEqual([false, "Other"]);
  // Powering it up is the one reset that there may be.
  expect(card.resets - resets).toBeLessThanOrEqual(1);
  const sent = card.apdus.length;
  await read(false);
  expect(card.apdus).toHaveLength(sent);
  reader.remove();
  reader.insert(card);
  expect([desk.state().due, applet()]).toEqual([true, "Not read yet"]);
});

test("a card that a host has open gets no command, even when the user asks", async () => {
  const { read, card, host, applet } = bench();
  await (await host()).connect();
  await read(false);
  await read(true);
  expect([card.apdus, applet()]).toEqual([[], "In use"]);
});

test.each([
  ["has a context", async ({ host }) => (await host()).device],
  ["is observed", ({ redirector }) => redirector.observe("desk:3389")],
])("while a host %s, the card is read only when the user asks", async (_, connect) => {
  const station = bench();
  const { desk, read, card, trace, applet } = station;
  const device = await connect(station);
  await read(false);
  expect([card.apdus, desk.state().due]).toEqual([[], false]);
  await device.close();
  trace.catchUp();
  expect(desk.state().due).toBe(true);
  await connect(station);
  await read(true);
  expect(applet()).toBe("Other");
});
