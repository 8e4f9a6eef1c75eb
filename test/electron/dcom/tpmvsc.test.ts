import { expect, onTestFinished, test, vi } from "vitest";
import { Exporter, orpcMethod } from "../../../electron/dcom/com/exporter";
import { activatorService, resolverService } from "../../../electron/dcom/com/resolver";
import { RpcFault } from "../../../electron/dcom/rpc/interface";
import { RpcServer } from "../../../electron/dcom/rpc/server";
import { withCallback } from "../../../electron/dcom/tpmvsc/callback-client";
import {
  CLSID_REMOTE_MANAGER,
  Create,
  IManager,
  IStatusCallback,
  ReportProgress,
} from "../../../electron/dcom/tpmvsc/interfaces";
import { createRemotely, destroyRemotely } from "../../../electron/dcom/tpmvsc/requestor";
import { ADMIN, forward, LOOPBACK, openAgent, remoteRequest, untilTestEnds } from "./rig";

const CREATING = [0, 1, 3, 4, 6, 7, 9, 10, 11, 12];
const POLICY = {
  minLength: 4,
  maxLength: 8,
  uppercase: "allowed",
  lowercase: "allowed",
  digits: "required",
  special: "allowed",
  other: "allowed",
};

test("a create and a destroy report each step, through the newest interface", async () => {
  const { target, names } = await openAgent();
  const steps = [];
  const callbacks = { onProgress: (step) => steps.push(step) };
  const made = await createRemotely(target, remoteRequest({ pin: Buffer.from("1234"), pinPolicy: POLICY }), callbacks);
  expect(made).toMatchObject({ interface: "ITpmVirtualSmartCardManager3", calledBack: true, needsReboot: false });
  expect(names()).toEqual(["Alice"]);
  await destroyRemotely(target, made.instanceId, callbacks);
  expect(steps).toEqual([...CREATING, 8, 5, 2, 13]);
  expect(names()).toEqual([]);
});

test("a callback that returns an error at any step rolls the create back", async () => {
  const { target, names, readers, events } = await openAgent();
  for (const last of CREATING) {
    const abort = new AbortController();
    const steps = [];
    const onProgress = (step) => steps.push(step) && step === last && abort.abort();
    const attempt = createRemotely(target, remoteRequest(), { signal: abort.signal, onProgress });
    await expect(attempt).rejects.toMatchObject({ kind: "cancelled", hresult: 0x80004004 });
    expect([steps.at(-1), names(), readers(), events.at(-1).result]).toEqual([last, [], [], "0x80004004"]);
  }
});

test("an abort that comes after the card is made destroys it", async () => {
  const abort = new AbortController();
  const { target, names } = await openAgent((cards) => ({
    create: (...args) => cards.create(...args).finally(() => abort.abort()),
    destroy: (...args) => cards.destroy(...args),
  }));
  await expect(createRemotely(target, remoteRequest(), abort)).rejects.toMatchObject({ kind: "cancelled" });
  expect(names()).toEqual([]);
});

test("the target's error comes by ReportError, and its own words with the HRESULT", async () => {
  const { target } = await openAgent();
  const errors = [];
  const attempt = createRemotely(target, remoteRequest({ pin: Buffer.from("1234") }), {
    onError: (e) => errors.push(e),
  });
  await expect(attempt).rejects.toMatchObject({
    hresult: 0x80070057,
    message: expect.stringContaining("PIN is too short"),
  });
  expect(errors).toEqual([1]);
});

test("the secrets that the target was sent are wiped once it has answered", async () => {
  let seen = null;
  const { target } = await openAgent((cards) => ({
    create(request, callbacks) {
      seen = request;
      expect(Buffer.from(request.pin).toString()).toBe("73914628");
      return cards.create(request, callbacks);
    },
  }));
  await createRemotely(target, remoteRequest());
  expect(new Set(new Uint8Array(seen.pin.buffer))).toEqual(new Set([0]));
  expect([seen.puk, seen.adminKey].map(({ buffer }) => buffer)).toEqual([seen.pin.buffer, seen.pin.buffer]);
});

test("through a forwarded port that nothing comes back by, a create works with no progress, and can be cancelled", async () => {
  const abort = new AbortController();
  const { agent, names, events } = await openAgent((cards) => ({
    async create(request, callbacks) {
      if (request.name === "Cancelled") {
        abort.abort();
        await vi.waitUntil(() => callbacks.signal.aborted, 20_000);
      }
      return cards.create(request, callbacks);
    },
  }));
  const target = { machine: (await forward(agent.address, "127.0.0.9")).address, account: ADMIN };
  expect(await createRemotely(target, remoteRequest())).toMatchObject({ calledBack: false });
  const attempt = createRemotely(target, remoteRequest({ name: "Cancelled" }), abort);
  await expect(attempt).rejects.toMatchObject({ kind: "cancelled" });
  expect([names(), events.at(-1).host]).toEqual([["Alice"], "127.0.0.9"]);
});

test("a link that is cut mid-create leaves no card, and the requestor says that it cannot know", async () => {
  const { agent, names, readers, events } = await openAgent();
  const { address, cut } = await forward(agent.address, "127.0.0.1");
  const answered = () => vi.waitFor(() => expect(events.at(-1).card).toBe("Alice"), 20_000);
  const onProgress = (step) => step === 9 && cut() && answered();
  const attempt = createRemotely({ machine: address, account: ADMIN }, remoteRequest(), { onProgress });
  await expect(attempt).rejects.toMatchObject({ kind: "unknown" });
  await answered();
  expect([names(), readers()]).toEqual([[], []]);
});

test("a wrong password and an unknown account are refused alike, and audited", async () => {
  const { target, events } = await openAgent();
  for (const change of [{ password: "wrong" }, { user: "nobody\u001b" }]) {
    const attempt = createRemotely({ ...target, account: { ...ADMIN, ...change } }, remoteRequest());
    await expect(attempt).rejects.toMatchObject({ kind: "refused" });
  }
  const reason = "the user name or password is wrong";
  expect(events).toMatchObject([
    { account: "admin", reason },
    { account: "nobody\uFFFD", reason },
  ]);
});

async function openFirstManager(create) {
  const exporter = new Exporter([{ interface: IManager, methods: [create] }]);
  const services = [resolverService(exporter), activatorService(exporter, [CLSID_REMOTE_MANAGER], () => {})];
  const server = new RpcServer({ services: [...services, ...exporter.services], accounts: [ADMIN], onRefusal() {} });
  onTestFinished(() => server.close());
  return { machine: await server.listen(LOOPBACK), account: ADMIN };
}

test("a target with only the first interface, which cannot unmarshal our callback, is asked again without one", async () => {
  const create = orpcMethod(Create, ({ pStatusCallback }) => {
    if (pStatusCallback) throw new RpcFault(0x800706ba);
    return { ppszInstanceId: "ROOT\\SMARTCARDREADER\\0007", pfNeedReboot: 1, result: 0 };
  });
  const target = await openFirstManager(create);

  expect(await createRemotely(target, remoteRequest())).toEqual({
    instanceId: "ROOT\\SMARTCARDREADER\\0007",
    interface: "ITpmVirtualSmartCardManager",
    needsReboot: true,
    calledBack: false,
  });
  await expect(createRemotely(target, remoteRequest({ pinPolicy: POLICY }))).rejects.toThrow(
    "too old for a PIN policy",
  );
  await expect(createRemotely(target, remoteRequest({ attestation: "aik-only" }))).rejects.toThrow(
    "too old for attestation",
  );
});

test.each([
  ["RPC_X_BAD_STUB_DATA", 0x6f7, "failed"],
  ["RPC_E_SERVERFAULT", 0x80010105, "unknown"],
])("the fault %s says whether the card may have been made", async (_, hresult, kind) => {
  const target = await openFirstManager(orpcMethod(Create, () => Promise.reject(new RpcFault(hresult))));
  await expect(createRemotely(target, remoteRequest())).rejects.toMatchObject({ kind, hresult });
});

test("a rollback that fails is not reported as a clean cancel", async () => {
  const abort = new AbortController();
  const { target } = await openAgent(() => ({
    async create() {
      abort.abort();
      throw new Error("The card cannot be erased.");
    },
  }));
  await expect(createRemotely(target, remoteRequest(), abort)).rejects.toMatchObject({
    kind: "failed",
    message: expect.stringContaining("cannot be erased"),
  });
});

test.each([
  [0, "made"],
  [1, "aborted"],
])("a callback that denies access from step %i on leaves the card %s", async (from, outcome) => {
  const heard = [];
  const progress = orpcMethod(ReportProgress, ({ Status }) => {
    if (heard.push(Status) > from) throw new RpcFault(5);
    return { result: 0 };
  });
  const exporter = new Exporter([{ interface: IStatusCallback, methods: [progress] }]);
  const services = [resolverService(exporter), ...exporter.services];
  const server = new RpcServer({ services, accounts: [ADMIN], onRefusal() {} });
  onTestFinished(() => server.close());
  const pointer = exporter.marshal(exporter.table.create(), IStatusCallback.uuid, await server.listen(LOOPBACK));
  const call = { peer: LOOPBACK.host, account: ADMIN, signal: untilTestEnds() };
  const work = withCallback(pointer, IManager.uuid, call, async ({ onProgress }) => {
    for (const step of CREATING) await onProgress(step);
    return "made";
  });
  expect([await work.catch(() => "aborted"), heard]).toEqual([outcome, CREATING.slice(0, from + 1)]);
});
