// The built requestor and agent, as tshark sees them and between two network namespaces.
import { execFileSync } from "node:child_process";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useCapture } from "../lab/capture";
import { useCommand } from "../lab/fixtures";
import { ACCOUNT } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { useSwtpm } from "../lab/swtpm";
import { says, waitFor } from "../lab/wait";
import { leaksIn } from "../support/leaks";
import { cardRig, PIN } from "./cards-commands-rig";
import { PASSWORD, useAgent } from "./dcom-rig";

beforeAll(buildCommand);

const AS_ADMIN = `--user ${ACCOUNT.user}`;

test("tshark decrypts and dissects our activation both ways, and finds the caller's causality id in the callbacks", async () => {
  const rig = await useAgent();
  const finish = await useCapture(135, "tcp");
  const created = await rig.card(`create --name Seen --generate --machine 127.0.0.1 ${AS_ADMIN} --json`, PASSWORD);
  expect(JSON.parse(created)).toMatchObject({ interface: "ITpmVirtualSmartCardManager3", calledBack: true });
  const capture = await finish();
  for (const secret of [PIN, "Seen", ACCOUNT.password]) expect(leaksIn(capture, secret)).toEqual([]);

  rig.write("dcom.pcapng", capture);
  const text = await rig.tool(`tshark -2 -n -V -r dcom.pcapng -o ntlmssp.nt_password:${ACCOUNT.password} -Y dcerpc`);
  const [, request, reply] = text.split("ISystemActivator Resolver, RemoteCreateInstance");
  const interfaces = ["3c745a97-f375-4150-be17-5950f694c699", "112b1dff-d9dc-41f7-869f-d67fee7cb591"];
  for (const part of ["152ea2a8-70dc-4c59-8b2a-32aa3ca0dcac", ...interfaces, "ProtocolSeq: 7"])
    expect(request.split("\nFrame")[0]).toContain(part);
  for (const part of [...interfaces, "NetworkAddr: 127.0.0.1[135]", "AuthenticationHint: 6", "HResult: S_OK"])
    expect(reply.split("\nFrame")[0]).toContain(part);
  expect(text.slice(0, text.indexOf("Decrypted stub data"))).not.toContain("Malformed");

  // Under SPNEGO, tshark decrypts only a connection's first call: here the create, and the first ReportProgress.
  const causes = [...text.matchAll(/Decrypted stub data: 050007000{16}(\w{32})/g)].map(([, cid]) => cid);
  expect(causes).toEqual([causes[0], causes[0]]);
});

/** A namespace for the target, joined to the lab's own by a cable. */
function useWorkstation() {
  const ip = (line) => execFileSync("ip", line.split(" "));
  ip("netns add workstation");
  onTestFinished(() => void [ip("link delete near"), ip("netns delete workstation")]);
  ip("link add near type veth peer name far netns workstation");
  for (const line of ["addr add 192.0.2.1/30 dev near", "link set near up"]) ip(line);
  for (const line of ["addr add 192.0.2.2/30 dev far", "link set far up"]) ip(`-n workstation ${line}`);
  return { under: ["ip", "netns", "exec", "workstation"], machine: "192.0.2.2" };
}

test("between two namespaces the progress comes in the specification's order, and an abort or a kill leaves no card", async () => {
  const { under, machine } = useWorkstation();
  const tpm = await useSwtpm();
  const rig = await useAgent(["--listen", machine, "--tpm", tpm.path], { under });
  const there = `--machine ${machine} ${AS_ADMIN}`;

  const made = await rig.tryCard(`create /name Far /generate /attestation AIK_ONLY ${there}`, PASSWORD);
  expect(made.stdout).toBe(`Created ROOT\\SMARTCARDREADER\\0000 on ${machine}:135.\n`);
  // Statuses 0, 1, 3, 4, 6, 7, 9, 10 and 11.
  expect(made.stderr.trim().split("…\n")).toEqual([
    "Opening the key store",
    "Making the card's place in the key store",
    "Preparing the card",
    "Starting the card",
    "Reserving a reader",
    "Plugging in the reader",
    "Waiting for the card to answer",
    "Authenticating to the card",
    "Making the file system",
    "With no PUK and a random admin key, a blocked PIN is final.",
  ]);
  expect(await rig.cards()).toMatchObject([{ name: "Far", attestation: "aik-only" }]);
  await rig.card(`destroy /instance root\\smartcardreader\\0000 ${there}`, PASSWORD);

  for (const signal of ["SIGINT", "SIGKILL"]) {
    const args = `card create --name ${signal} --generate ${there}`.split(" ");
    // A TPM that stands still holds the create in its middle.
    tpm.signal("SIGSTOP");
    const requestor = useCommand(args, { env: { CARDBRIDGE_PIN: PIN }, traced: false });
    await says(requestor, "Making the card's place");
    const stopped = requestor.stop(signal);
    await says(requestor, signal === "SIGINT" ? "Cancelling" : "");
    if (signal === "SIGKILL") await stopped;
    tpm.signal("SIGCONT");
    if (signal === "SIGINT")
      expect([await stopped, requestor.output()]).toEqual([1, expect.stringContaining("nothing is left")]);
    const line = await waitFor("the audit line", () => rig.audit().find(({ card }) => card === signal));
    expect(line).toMatchObject({ host: "192.0.2.1", result: "0x80004004" });
    expect(await rig.cards()).toEqual([]);
  }
});

test("a list is run row by row, and its report destroys what it made", async () => {
  const [first, second] = await Promise.all([1, 2].map(() => useAgent(["--listen", "127.0.0.1:0"])));
  const rows = [
    `${first.address};"Müller; desk"`,
    `${second.address};=B`,
    "127.0.0.1:1;C",
    "not a host;D",
    `${first.address};E`,
  ];
  first.write("list.csv", `\ufeffMachine;Name\r\n${rows.join("\r\n")}\r\n`);
  const run = await first.tryCard(`create --csv list.csv --report made.csv --json ${AS_ADMIN}`, PASSWORD);
  expect([run.status, run.stderr]).toEqual([1, "2 of 5 rows were not done.\n"]);
  const reports = run.stdout.trim().split("\n").map(JSON.parse);
  expect(reports.sort((a, b) => a.line - b.line)).toMatchObject([
    { line: 2, name: "Müller; desk", outcome: "done", instanceId: "ROOT\\SMARTCARDREADER\\0000" },
    { line: 3, name: "=B", outcome: "done" },
    { line: 4, outcome: "failed", problem: expect.stringContaining("refused the connection") },
    { line: 5, outcome: "failed", problem: expect.stringContaining("is not an address") },
    { line: 6, name: "E", outcome: "done", instanceId: "ROOT\\SMARTCARDREADER\\0001" },
  ]);
  expect((await first.cards()).map(({ name }) => name)).toEqual(["Müller; desk", "E"]);
  expect(String(first.read("made.csv"))).toContain(`"'=B"`);

  const undone = await first.tryCard(`destroy --csv made.csv ${AS_ADMIN}`, PASSWORD);
  expect(undone.stdout.match(/, done: Destroyed/g)).toHaveLength(3);
  expect([...(await first.cards()), ...(await second.cards())]).toEqual([]);
});

test("the agent does not start without a card store, or on a port 135 that it cannot have", async () => {
  const rig = await useAgent();
  const start = async (args, options) => {
    const agent = useCommand(["agent", "--user", "a", ...args], { traced: false, env: rig.vault, ...options });
    return [await agent.exited, agent.output()];
  };
  const refusal = (text) => [1, expect.stringContaining(text)];
  const anyPort = ["--listen", "127.0.0.1:0"];
  expect(await start(anyPort, { env: {} })).toEqual(refusal("CARDBRIDGE_PASSPHRASE"));
  expect(await start([...anyPort, "--tpm", `${rig.home}/none`])).toEqual(refusal("TPM"));
  expect(await start([])).toEqual(refusal("HOST:1135"));
  const under = ["setpriv", "--bounding-set", "-net_bind_service"];
  expect(await start(["--listen", "127.0.0.2"], { under })).toEqual(refusal("CAP_NET_BIND_SERVICE"));
});

test("what cannot be meant for another machine is refused before a password is asked for", async () => {
  const refusals = {
    "create --name A --machine 127.0.0.1 --tpm tbs": "--tpm is for this machine",
    "create --name A --machine 127.0.0.1 --concurrency 2": "--concurrency is for a list",
    "destroy --csv made.csv --report ./made.csv": "would replace the list",
    "destroy Alice --machine 127.0.0.1": "is not an instance id",
  };
  const { tryCard } = cardRig();
  for (const [line, words] of Object.entries(refusals)) expect((await tryCard(line)).stderr).toContain(words);
});
