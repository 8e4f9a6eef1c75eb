// Our DCE/RPC and DCOM against impacket and Samba.
import { readdirSync, readFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { RpcClient } from "../../electron/dcom/rpc/client";
import { NDR } from "../../electron/dcom/rpc/interface";
import { AUTH_TYPE } from "../../electron/dcom/rpc/pdu";
import { wideString } from "../../shared/ndr/arrays";
import { struct, u32, unique } from "../../shared/ndr/types";
import { ACCOUNT } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { useSamba } from "../lab/samba";
import { useSwtpm } from "../lab/swtpm";
import { leaksIn } from "../support/leaks";
import { PIN } from "./cards-commands-rig";
import { useAgent } from "./dcom-rig";

beforeAll(buildCommand);

test("impacket creates a card by each method and in NDR64, OpenSC signs with one, and impacket destroys them", async () => {
  const tpm = await useSwtpm();
  const rig = await useAgent(["--tpm", tpm.path]);
  expect(rig.address).toBe("127.0.0.1:135");
  const ids = await rig.peer("create");
  const policy = { minLength: 6, maxLength: 12, uppercase: "allowed", digits: "required", special: "disallowed" };
  expect(await rig.cards()).toMatchObject([
    { instanceId: ids[0], name: "Plain", attestation: "none", pinPolicy: null, keyStore: "tpm", pukTriesLeft: 3 },
    { instanceId: ids[1], name: "Policy", attestation: "none", pinPolicy: policy },
    { instanceId: ids[2], name: "Attested", attestation: "aik-only" },
    { instanceId: ids[3], name: "Wide é", pinPolicy: policy },
  ]);

  expect(await rig.peer("destroy", ...ids.slice(0, 2), ids[3])).toEqual(["served", "served", "served"]);
  await rig.serve();
  await rig.tool(`pkcs15-init --generate-key rsa/2048 --auth-id 80 --pin ${PIN} --verify-pin --id 00 -u sign`);
  await rig.tool("pkcs15-tool --read-public-key 00 -o key.pub");
  rig.write("text", "made from afar");
  await rig.tool(`pkcs11-tool --sign --id 00 -m SHA256-RSA-PKCS --pin ${PIN} -i text -o signature`);
  expect(rig.openssl("dgst -sha256 -verify key.pub -signature signature text")).toContain("Verified OK");

  expect(await rig.peer("destroy", ids[2], ids[2])).toEqual(["served", expect.stringContaining("0x80070490")]);
  expect(await rig.cards()).toEqual([]);
  expect(await rig.agent.stop()).toBe(0);

  const requests = rig.audit().filter(({ method }) => method?.includes("VirtualSmartCard"));
  expect(requests.map(({ result }) => Number(result))).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 0x80070490]);
  expect(requests[2]).toMatchObject({ host: "127.0.0.1", account: "tester", card: "Attested", instanceId: ids[2] });
  const written = readdirSync(join(rig.home, "audit")).map((name) => readFileSync(join(rig.home, "audit", name)));
  for (const secret of [PIN, "87654321", ACCOUNT.password])
    expect(leaksIn(Buffer.concat([...written, Buffer.from(rig.agent.output())]), secret)).toEqual([]);
});

test("impacket resolves, pings, queries and releases, and is told what is not there", async () => {
  const { peer } = await useAgent();
  const naming = (text) => expect.stringContaining(text);
  expect(await peer("references")).toEqual({
    binding: "127.0.0.1[135]",
    sameRemUnknown: true,
    hint: 6,
    otherOxid: naming("0x776"),
    ping: "served",
    otherSet: naming("0x778"),
    otherInterface: naming("E_NOINTERFACE"),
    laterMethod: "nca_s_op_rng_error",
    addRef: "served",
    oneReferenceLeft: naming("0x80070490"),
    released: naming("RPC_E_DISCONNECTED"),
    otherClass: naming("REGDB_E_CLASSNOTREG"),
  });
});

test("impacket's anonymous, unsealed, replayed, altered and malformed requests are refused, and change nothing", async () => {
  const rig = await useAgent();
  const denied = "rpc_s_access_denied";
  const malformed = "rpc_x_bad_stub_data";
  expect(await rig.peer("refusals")).toEqual({
    anonymous: denied,
    replayed: denied,
    alteredBody: denied,
    alteredOpnum: denied,
    nullWithCount: malformed,
    wrongCount: malformed,
    noTerminator: malformed,
    tooLarge: denied,
    shortPin: expect.stringContaining("E_INVALIDARG"),
    onlySigned: expect.stringContaining("rejected"),
    wrongPassword: denied,
  });
  expect(await rig.cards()).toEqual([]);
  expect(rig.audit().flatMap(({ reason }) => reason ?? [])).toEqual([
    "the request is anonymous or not sealed",
    "a message was altered, replayed or sent out of order",
    expect.stringContaining("pbPuk is null and so counts 0, but cbPuk is 8"),
    expect.stringContaining("pbPin counts 8, but cbPin is 9"),
    expect.stringContaining("pszFriendlyName has no terminator"),
    expect.stringContaining("past the limit of 65536 bytes"),
    "the client uses authentication level 5, not packet privacy",
    "the user name or password is wrong",
  ]);
});

test("Samba's client makes sealed calls with SPNEGO and with bare NTLM, and not with a wrong password", async () => {
  const { peer } = await useAgent();
  const interfaces = expect.arrayContaining(["3c745a97-f375-4150-be17-5950f694c699"]);
  const answered = { interfaces, version: [5, 7], status: 1910 };
  expect(await peer("samba", "seal,spnego")).toEqual(answered);
  for (const options of ["seal,ntlm", "seal,ntlm,bigendian", "seal,ntlm,ndr64"])
    expect(await peer("samba", options), options).toEqual({ interfaces });
  expect(await peer("samba", "seal,spnego", "wrong")).toMatch(/logon|denied/i);
});

/** [MS-SRVS] 3.1.4.17, at level 100. */
const SRVSVC = { name: "srvsvc", uuid: "4b324fc8-1670-01d3-1278-5a47bf6ee188", version: 3, ndr64: true };
const ServerGetInfo = {
  name: "NetrServerGetInfo",
  opnum: 21,
  input: { ServerName: unique(wideString), Level: u32 },
  output: { level: u32, info: unique(struct({ platform: u32, name: unique(wideString) })), status: u32 },
};

test("our client makes sealed calls to Samba under two logons on one connection, and learns of a wrong password", async () => {
  const end = new AbortController();
  onTestFinished(() => end.abort());
  const offering = async (each) => (await RpcClient.dial(each, end.signal)).bind(SRVSVC, null).then(() => each);
  const address = await Promise.any((await useSamba()).map(offering));
  const logon = (type, password = ACCOUNT.password) => ({
    type,
    service: "host/labsamba",
    account: { user: ACCOUNT.user, domain: "LABSAMBA", password },
  });
  // A name this long takes several fragments.
  const ask = (client, binding) => client.call(binding, ServerGetInfo, { ServerName: "x".repeat(8660), Level: 100 });

  const client = await RpcClient.dial(address, end.signal);
  const bindings = [
    await client.bind(SRVSVC, logon(AUTH_TYPE.SPNEGO)),
    await client.bind(SRVSVC, logon(AUTH_TYPE.NTLM)),
  ];
  for (const binding of [...bindings, ...bindings]) {
    expect(binding.transfer).toBe(NDR);
    expect(await ask(client, binding)).toEqual({ level: 100, info: { platform: 500, name: "LABSAMBA" }, status: 0 });
  }

  // As on a busy machine, Samba gets to hang up after each write.
  const { write } = Socket.prototype;
  vi.spyOn(Socket.prototype, "write").mockImplementation(function (...args) {
    const taken = write.apply(this, args);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    return taken;
  });
  onTestFinished(() => void vi.restoreAllMocks());
  for (const type of Object.values(AUTH_TYPE)) {
    const refused = await RpcClient.dial(address, end.signal);
    const attempt = refused.bind(SRVSVC, logon(type, "wrong")).then((binding) => ask(refused, binding));
    await expect(attempt).rejects.toMatchObject({ kind: "wrong-password" });
  }
});
