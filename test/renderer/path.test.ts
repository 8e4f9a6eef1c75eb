import { expect, test } from "vitest";
import { progressOf } from "../../renderer/connections/host-health";
import { obstacleIn, pathOf } from "../../renderer/overview/path";

const reader = (name, card) => ({ name, card, atr: "3B00", cardTypes: [] });
const connection = { stage: "redirecting", startedAt: 1, certificate: {}, problem: null, ended: null };
const host = (fields) => ({
  name: "Lab",
  launchProblem: null,
  relay: { address: "127.0.0.1:23389", connection: fields && { ...connection, ...fields } },
});
const failed = (fields) => host({ ...fields, ended: { failed: true, reason: "It broke." } });

const lent = (fields) => ({ name: "Lab", mode: "lend", lending: { startedAt: 1, steps: [], ended: null, ...fields } });

function obstacle({ readers = [reader("A", "present")], service = {}, switches = {}, hosts = [host({})], cards = [] }) {
  const pcsc = { readers, service: { state: "running", problem: null, ...service }, sessions: [] };
  const link = obstacleIn(
    pathOf({ pcsc, cards: { cards }, switches: { enabled: true, disabledReaders: [], ...switches }, hosts }),
  );
  return link ? `${link.name}: ${link.advice}` : "none";
}

test.each([
  ["all is well", {}, "none"],
  ["the service is down", { readers: [], service: { state: "no-service", problem: "Start it." } }, "Reader: Start it."],
  ["there is no reader", { readers: [] }, "Reader: Plug in"],
  ["the reader is held", { readers: [{ ...reader("A", "present"), blocked: true }] }, "Reader: Calls to A are waiting"],
  ["the reader is empty", { readers: [reader("A", "absent")] }, "Card: Insert"],
  ["the card is mute", { readers: [reader("A", "mute")] }, "Card: The card in A does not answer"],
  [
    "a virtual card is mute",
    { readers: [reader("A", "mute")], cards: [{ reader: "A" }] },
    "Card: The virtual card in A",
  ],
  [
    "the only card is blocked",
    { cards: [{ reader: "A", pinTriesLeft: 0, pukTriesLeft: 3 }] },
    "Card: The PIN is blocked",
  ],
  ["the master switch is off", { switches: { enabled: false } }, "Cardbridge: Redirection is off"],
  ["the only reader is off", { switches: { disabledReaders: ["A"] } }, "Reader: Every reader is switched off"],
  [
    "the card's own reader is off",
    { readers: [reader("A", "present"), reader("B", "absent")], switches: { disabledReaders: ["A"] } },
    "Card: The card is in A, which is switched off",
  ],
  ["no client has come", { hosts: [host(null)] }, "Host: Point your RDP client at `127.0.0.1:23389`"],
  ["nobody has logged on", { hosts: [host({ stage: "desktop" })] }, "Channel: The host has not opened"],
  ["a failure outranks an empty reader", { readers: [reader("A", "absent")], hosts: [failed({})] }, "Host: It broke."],
  ["a host demands NLA", { hosts: [{ ...failed({}), wanted: "account" }] }, "Host: The host wants an account"],
  [
    "an observed client has a reader that is switched off",
    { switches: { disabledReaders: ["A"] }, hosts: [{ ...host({}), mode: "observe" }] },
    "none",
  ],
  [
    "a lent connection has dropped",
    { hosts: [lent({ retryAt: 2, ended: { failed: true, reason: "It broke." } })] },
    "Host: It broke. Cardbridge tries again",
  ],
  [
    "a direct client has made no call",
    { hosts: [{ name: "Lab", mode: "direct", direct: { stage: "started" } }] },
    "Channel: The RDP client has not asked",
  ],
  ["a live connection outranks a later failure", { hosts: [host({}), failed({ startedAt: 2 })] }, "none"],
])("when %s, Overview names the link to mend", (_, state, expected) => {
  expect(obstacle(state)).toContain(expected);
});

test.each([
  ["Client", { ...host(null), launchProblem: "It died." }],
  ["Host", failed({ stage: "negotiating", certificate: null })],
  ["Certificate", failed({ stage: "awaiting-trust" })],
  ["Channel", host({ stage: "desktop", problem: "Refused." })],
])("a failure at the %s step is shown there", (step, state) => {
  expect(progressOf(state).filter(({ tone }) => tone === "error")).toEqual([{ tone: "error", label: step }]);
});
