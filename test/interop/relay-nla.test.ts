// `relay --user`, with NLA on either leg or both.
import { beforeAll, expect, test } from "vitest";
import { logOn, useCard, useClient, useHost, useNlaHost, useRelay } from "../lab/fixtures";
import { ACCOUNT, APDU, CARD_ATR, READERS, says } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";

function relayAsUser(host, password = ACCOUNT.password) {
  const where = host && { target: host.address, trust: host.fingerprint };
  return useRelay({ ...where, extraArguments: ["--user", ACCOUNT.user], env: { CARDBRIDGE_PASSWORD: password } });
}

beforeAll(buildCommand);

test("xfreerdp reaches FreeRDP's NLA server", async () => {
  const relay = await relayAsUser(await useNlaHost());
  useClient("xfreerdp", { address: relay.address, extraArguments: ["/sec:nla"] });
  await says(relay, "The desktop is up.");
  expect(relay.output()).not.toContain(ACCOUNT.password);
});

test.each(["xfreerdp", "rdesktop"])("%s without the password gets no desktop, and the host no logon", async (name) => {
  const host = await useHost();
  const relay = await relayAsUser(host);
  await useClient(name, { address: relay.address, password: "guess" }).exited;
  await says(relay, "the user name or password is wrong");
  expect(relay.output()).not.toContain("The desktop is up.");
  expect(host.output()).not.toContain("has connected");
  expect(relay.calls()).toEqual([]);
});

test("a password that the host refuses is named, to the user and to the client, and ends the relay", async () => {
  const relay = await relayAsUser(await useNlaHost(), "stale");
  const client = useClient("xfreerdp", { address: relay.address, password: "stale", extraArguments: ["/sec:nla"] });
  await client.exited;
  await says(relay, "The host refused the user name or password.");
  expect(client.output()).toContain("ERRCONNECT_LOGON_FAILURE");
  await says(relay, "more tries could lock the account");
  expect(await relay.exited).toBe(1);
});

test.each(["xfreerdp", "rdesktop"])("cards cross from %s to a host that uses NLA", async (name) => {
  await useCard();
  const host = await useHost();
  const relay = await relayAsUser(host);
  useClient(name, { address: relay.address });
  await says(host, "over NLA");
  await says(host, `ATR ${CARD_ATR}`);
});

test("cards cross when the client uses NLA and the host does not", async () => {
  await useCard();
  const relay = await relayAsUser();
  const { program, context } = await logOn("xfreerdp", { address: relay.address, extraArguments: ["/sec:nla"] });
  expect((await program.transmit(await program.connect(context, READERS[0]), APDU.select())).toString("hex")).toBe(
    "9000",
  );
});
