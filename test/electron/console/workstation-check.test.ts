import { expect, test } from "vitest";
import { openConsole } from "./console-client";

const LOOPBACK = { host: "127.0.0.1", port: 0 };

test("each check has an account of its own, which is gone once it stops", async () => {
  const { ask, state } = await openConsole();
  await Promise.all([ask("workstationCheck.start", LOOPBACK), ask("workstationCheck.start", LOOPBACK)]);
  const first = state.workstationCheck.invitation;
  await ask("workstationCheck.stop");
  expect(state.workstationCheck.invitation).toBeNull();
  await ask("workstationCheck.start", LOOPBACK);
  expect(state.workstationCheck.invitation.password).not.toBe(first.password);
  expect(state.workstationCheck.invitation.fingerprint).toBe(first.fingerprint);
});

test("the file turns on smart cards and no other redirection", async () => {
  const { ask, state } = await openConsole();
  await ask("workstationCheck.start", LOOPBACK);
  const { rdpFile, password } = state.workstationCheck.invitation;
  expect(rdpFile.match(/^redirect\w+:i:1/gm)).toEqual(["redirectsmartcards:i:1"]);
  expect(rdpFile).not.toContain(password);
});

test("it listens only on an address that it has offered, loopback first", async () => {
  const { ask } = await openConsole();
  expect((await ask("workstationCheck.addresses"))[0]).toMatchObject({ host: "127.0.0.1", loopback: true });
  const start = ask("workstationCheck.start", { host: "127.0.0.1\r\nredirectdrives:i:1", port: 0 });
  await expect(start).rejects.toThrow("no longer has that address");
  await expect(ask("workstationCheck.conformance")).rejects.toThrow("Have it connect first.");
});
