// The valid messages that several targets start from.
import { readFileSync } from "node:fs";
import { TestCard } from "../../electron/cards/test-card";
import { ResourceManager } from "../../electron/pcsc/resource-manager";
import { VirtualReader } from "../../electron/pcsc/virtual";
import { Redirector } from "../../electron/redirection/redirector";
import { TraceStore } from "../../electron/trace/store";
import { decodeText } from "../../shared/text-encoding";

export const READER = "Lecteur à puce 0";
export const ACCOUNT = { user: "ann", domain: "CORP", password: "pässword1" };

export const fixtureText = (name: string) => decodeText(readFileSync(`test/fixtures/${name}`));

export function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** The rdpdr messages between xrdp and a client. */
export const rdpdrCapture = (client: string) =>
  fixtureText(`captures/xrdp-${client}.jsonl`)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .map(({ dir, hex }) => ({ sender: dir.split("-")[0], message: Buffer.from(hex, "hex") }));

/** Lends `work` a workstation with the test card in READER. */
export async function withWorkstation(work, policy?) {
  const manager = new ResourceManager();
  const reader = new VirtualReader(READER);
  reader.insert(new TestCard());
  manager.attach(reader.driver);
  const trace = new TraceStore();
  const device = new Redirector(manager, trace, undefined, policy).open("192.0.2.1:3389");
  try {
    return await work({ manager, trace, device });
  } finally {
    await device.close();
    trace.catchUp();
    await manager.close();
  }
}
