import { readdirSync } from "node:fs";
import { examine } from "../../../electron/console/diagnosis/evidence";
import { exportCalls } from "../../../electron/trace/export/export-calls";
import { isPacketCapture, KeyedCapture } from "../../../electron/trace/import/pcap/capture-file";
import { cleanKeyLog } from "../../../electron/trace/import/pcap/key-log";
import { parseSegment } from "../../../electron/trace/import/pcap/segment";
import { redactLog } from "../../../electron/trace/import/redact-log";
import { readCalls, readTable } from "../../../electron/trace/read-calls";
import { fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import type { Target } from "../case";
import { fixtureText } from "../samples";
import { useEvidence } from "../use-evidence";

const TRACE = "formats/trace-v1.jsonl";
const KEY_LOG = `# a comment\nCLIENT_RANDOM ${"ab".repeat(32)} ${"cd".repeat(48)}\n`;
const PCAP = fromHex(
  "a1b2c3d4 0002 0004 00000000 00000000 00040000 00000001 00000002 00000001 00000003 00000005 aabbcc",
);
const SEGMENT =
  "7\t1700000000.5\t80\t80\t0\t0x0018\t127.0.0.1\t\t50000\t127.0.0.1\t\t3389\t\t170303001122\t1,2\t0300000c";

const logs = (prefix: RegExp) =>
  readdirSync("test/fixtures/logs")
    .sort()
    .flatMap((name) => (prefix.test(name) ? [`logs/${name}`] : []));

function importer(name: string, files: () => string[]): Target {
  return {
    name: `import-${name}`,
    expected: [UserError],
    batch: 5,
    open() {
      const texts = files().map(fixtureText);
      return async (fuzz) => {
        const pieces = fuzz.pieces(fuzz.file(fuzz.random.pick(texts)));
        if (fuzz.random.oneIn(8)) await readTable(pieces);
        else await useEvidence(await examine(pieces), fuzz.random);
      };
    },
  };
}

export const IMPORTERS: Target[] = [
  importer("freerdp", () => logs(/^freerdp/)),
  importer("pcscd", () => logs(/^pcscd/)),
  importer("opensc", () => logs(/^opensc/)),
  importer("tools", () => logs(/^(certutil|pcsc-scan)/)),
  importer("trace", () => [TRACE, TRACE, TRACE, "formats/report-v1.html.txt"]),
  importer("capture", () => ["captures/xrdp-freerdp.jsonl", "captures/xrdp-rdesktop.jsonl"]),
  {
    // What we read on either side of tshark.
    name: "import-pcap",
    expected: [UserError],
    batch: 100,
    async open() {
      const { calls, connections } = await readCalls([Buffer.from(fixtureText(TRACE))]);
      const pcapng = Buffer.concat([...exportCalls("pcapng", calls.slice(0, 3), connections)]);
      const files = [PCAP, new KeyedCapture(null).push(PCAP), Buffer.from(pcapng).fill(0x20, 28, 38)];
      return async (fuzz) => {
        parseSegment(fuzz.text(SEGMENT));
        const capture = new KeyedCapture(await cleanKeyLog(fuzz.file(KEY_LOG)));
        const file = fuzz.bytes(fuzz.random.pick(files));
        if (isPacketCapture(file)) for (const piece of fuzz.pieces(file)) capture.push(piece);
      };
    },
  },
  {
    name: "redact",
    expected: [UserError],
    batch: 20,
    open() {
      const texts = [...logs(/^\w/), TRACE].map(fixtureText);
      return async (fuzz) => {
        for await (const _ of redactLog(fuzz.pieces(fuzz.file(fuzz.random.pick(texts)))));
      };
    },
  },
];
