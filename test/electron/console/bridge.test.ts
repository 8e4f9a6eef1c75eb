import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_REQUEST_BYTES } from "../../../shared/bridge/messages";
import { openConsole } from "./console-client";

test("a console has the new state by the time that it has a command's result", async () => {
  const { ask, state } = await openConsole();
  expect(state.switches.enabled).toBe(true);
  await ask("switches.setAll", { on: false });
  expect(state.switches.enabled).toBe(false);
});

test("a second console is told of what the first one changes, until it closes", async () => {
  const { ask, application } = await openConsole();
  const heard = [];
  const second = application.attach((text) => heard.push(JSON.parse(text).state));
  await ask("switches.setReader", { reader: "A", on: false });
  second.close();
  await ask("switches.setReader", { reader: "A", on: true });
  expect(heard.slice(1).map(({ switches }) => switches.disabledReaders)).toEqual([["A"]]);
});

test.each([
  ["constructor", {}, "There is no command constructor."],
  ["switches.setAll", { on: "no" }, "switches.setAll got bad input (on:"],
  ["switches.setAll", { on: false, also: 1 }, "switches.setAll got bad input"],
  ["traffic.window", { filter: { text: "", errorsOnly: false, connection: null }, start: 0, count: 1e6 }, "(count:"],
])("%s with %j is refused, and changes nothing", async (command, input, message) => {
  const { ask, state } = await openConsole();
  await expect(ask(command, input)).rejects.toThrow(message);
  expect(state.switches.enabled).toBe(true);
});

test("what is not a request, or is too long, is reported to the transport", async () => {
  const { session } = await openConsole();
  fc.assert(fc.property(fc.oneof(fc.anything(), fc.json()), (message) => session.receive(message) === false));
  const long = JSON.stringify({ id: 1, command: "traffic.clear", input: "x".repeat(MAX_REQUEST_BYTES) });
  expect(session.receive(long)).toBe(false);
});
