import { afterAll, onTestFinished } from "vitest";
import { ResourceManager } from "../../electron/pcsc/resource-manager";
import { SystemReaders } from "../../electron/pcsc/system/system-readers";
import { driverContract } from "../electron/pcsc/contract";
import { bundle } from "../electron/pcsc/system/bundle";
import { describeEachPort } from "../electron/pcsc/system/ports";
import { CARD_ATR, insertCard, type LabCard, READERS } from "../lab/lab";

const workerFile = bundle();
let card: LabCard | null = null;

async function insert() {
  card ??= await insertCard();
}

async function pull() {
  await card?.pull();
  card = null;
}

afterAll(pull);

describeEachPort("a system reader", () =>
  driverContract(async () => {
    await insert();
    const manager = new ResourceManager();
    const readers = new SystemReaders({ workerFile });
    manager.addSource(readers);
    onTestFinished(() => manager.close());
    await readers.scanned;
    return { manager, reader: READERS[0], atr: CARD_ATR, emptyReader: READERS[1], pull, insert };
  }),
);
