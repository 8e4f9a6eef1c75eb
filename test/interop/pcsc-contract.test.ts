import { afterAll, describe, onTestFinished } from "vitest";
import { NodePcscliteReaders } from "../../electron/pcsc/node-pcsclite/readers";
import { ResourceManager } from "../../electron/pcsc/resource-manager";
import { SystemReaders } from "../../electron/pcsc/system/system-readers";
import { driverContract } from "../electron/pcsc/contract";
import { bundle } from "../electron/pcsc/system/bundle";
import { describeEachPort } from "../electron/pcsc/system/ports";
import { CARD_ATR, insertCard, type LabCard, READERS } from "../lab/lab";

const workerFile = bundle();
const hostFile = bundle("electron/pcsc/node-pcsclite/host.ts");
let card: LabCard | null = null;

async function insert() {
  card ??= await insertCard();
}

async function pull() {
  await card?.pull();
  card = null;
}

afterAll(pull);

async function rigOn(readers: SystemReaders | NodePcscliteReaders) {
  await insert();
  const manager = new ResourceManager();
  manager.addSource(readers);
  onTestFinished(() => manager.close());
  await readers.scanned;
  return { manager, reader: READERS[0], atr: CARD_ATR, emptyReader: READERS[1], pull, insert };
}

describeEachPort("a system reader", () => driverContract(() => rigOn(new SystemReaders({ workerFile }))));

describe("a system reader through node-pcsclite", () => driverContract(() => rigOn(new NodePcscliteReaders(hostFile))));
