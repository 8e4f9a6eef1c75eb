import { showFailure, useBridge } from "../bridge/engine";
import { importRdpFiles } from "../connections/rdp-import";
import { diagnoseFiles } from "../diagnose/diagnose-store";
import { importRegFile } from "../readers/files";
import { openTraceFile } from "../traffic/files";
import { useView } from "./navigation";

interface Kind {
  /** The first kind that matches a file's name takes it. */
  name: RegExp;
  open(first: File, all: File[]): unknown;
  /** Set where only one can be open at a time. */
  single?: string;
}

const KINDS: Kind[] = [
  { name: /\.rdp$/i, open: (_, all) => importRdpFiles(all) },
  { name: /\.reg$/i, open: (file) => importRegFile(file), single: ".reg file" },
  { name: /^/, open: openOther },
];

const TRACE_MARK = /"format": ?"cardbridge-trace"|"(dir|ioctl)": ?"/;
const START_BYTES = 4096;

/** A lone trace opens in Traffic, unless Diagnose is on show. All else is for Diagnose. */
async function openOther(file: File, all: File[]): Promise<void> {
  const start = (await file.slice(0, START_BYTES).text()).replaceAll("\0", "");
  if (all.length === 1 && useView.getState() !== "diagnose" && TRACE_MARK.test(start)) openTraceFile(file);
  else await diagnoseFiles(all);
}

/** For files that were dropped, chosen with File > Open, or named on the command line. */
export function openFiles(files: File[]): void {
  useBridge.setState({ failure: null });
  for (const kind of KINDS) {
    const all = files.filter((file) => KINDS.find(({ name }) => name.test(file.name)) === kind);
    const [first] = all;
    if (!first) continue;
    Promise.resolve(kind.open(first, all)).catch(showFailure);
    if (kind.single && all.length > 1) {
      showFailure(`One ${kind.single} is opened at a time, and that is ${first.name}. Open the others after it.`);
    }
  }
}
