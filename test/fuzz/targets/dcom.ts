// A requestor and an agent, with the callback between them, so that both are a client and a server.
import assert from "node:assert";
import { Reassembly } from "../../../electron/dcom/rpc/fragments";
import { startAgent } from "../../../electron/dcom/tpmvsc/agent";
import { RemoteCardError } from "../../../electron/dcom/tpmvsc/failures";
import { createRemotely, destroyRemotely } from "../../../electron/dcom/tpmvsc/requestor";
import { decodePinPolicy } from "../../../shared/cards/pin-policy";
import { CardManagerError, Hresult } from "../../../shared/cards/tpmvsc";
import { DIGITS_ONLY, PIN, PUK } from "../../electron/cards/edge-bench";
import type { Case, Target } from "../case";
import { MemoryNetwork } from "../memory-network";
import { ACCOUNT } from "../samples";

const INSTANCE_ID = "ROOT\\SMARTCARDREADER\\0000";

const store = {
  async create({ pinPolicy }, { onProgress }) {
    if (pinPolicy) decodePinPolicy(pinPolicy);
    await onProgress?.(0);
    return { instanceId: INSTANCE_ID };
  },
  async destroy(_, { onError }) {
    await onError?.(0);
    throw new CardManagerError("There is no such card. List the cards.", Hresult.E_NOT_FOUND);
  },
};

async function request(fuzz: Case, network: MemoryNetwork): Promise<void> {
  const listen = { host: "127.0.0.1", port: 0 };
  const agent = await startAgent({ listen, accounts: [ACCOUNT], store, onEvent() {} });
  const target = { machine: agent.address, account: ACCOUNT };
  const create = async () => {
    const { calledBack } = await createRemotely(target, {
      name: "Ann",
      adminKey: Buffer.alloc(24, 7),
      adminKcv: Buffer.alloc(3),
      puk: Buffer.from(PUK),
      pin: Buffer.from(PIN),
      pinPolicy: fuzz.random.pick([null, DIGITS_ONLY]),
      attestation: fuzz.random.pick(["none", "aik-only"]),
      generate: true,
    });
    assert(calledBack || !fuzz.intact, "The callback was not reached.");
  };
  // Its refusal carries an error object.
  const destroy = () =>
    destroyRemotely(target, INSTANCE_ID).catch((error) => assert(error instanceof RemoteCardError, error));
  await network.until(fuzz.random.oneIn(3) ? destroy() : create()).finally(() => agent.close());
}

export const DCOM: Target[] = [
  {
    name: "dcom-pdus",
    expected: [RemoteCardError],
    batch: 8,
    open: () => (fuzz) => request(fuzz, new MemoryNetwork((bytes) => fuzz.bytes(bytes))),
  },
  {
    name: "dcom-stubs",
    expected: [RemoteCardError],
    batch: 8,
    open: () => async (fuzz) => {
      // On the wire, the seal would refuse every change. This damages what has passed it, as a peer that has logged on can.
      const { add } = Reassembly.prototype;
      Reassembly.prototype.add = function (...args) {
        const message = add.apply(this, args);
        return message && { ...message, stub: fuzz.bytes(message.stub) };
      };
      try {
        await request(fuzz, new MemoryNetwork());
      } finally {
        Reassembly.prototype.add = add;
      }
    },
  },
];
