import { create } from "zustand";
import { messageOf } from "../../shared/errors";
import type { ExportFormat } from "../../shared/trace/export-formats";
import { ask, showFailure, useBridge } from "../bridge/engine";
import { download, upload } from "../bridge/transfer";
import { showView } from "../shell/navigation";
import { clock, day } from "../ui/format";
import { saveFile } from "../ui/save-file";
import { showTraffic, useTraffic } from "./traffic-store";

export const FILE_KINDS: Record<ExportFormat, { title: string; extension: string; type: string }> = {
  trace: { title: "a trace", extension: "cbtrace", type: "application/x-cardbridge-trace" },
  json: { title: "JSON", extension: "json", type: "application/json" },
  csv: { title: "CSV", extension: "csv", type: "text/csv" },
  pcapng: { title: "pcapng, for Wireshark", extension: "pcapng", type: "application/x-pcapng" },
};

interface Job {
  label: string;
  fraction: number | null;
  cancel(): void;
}

/** The files that are being opened or saved. */
export const useJobs = create<Record<number, Job>>(() => ({}));

let lastJob = 0;
let opening: AbortController | undefined;

type Report = (label: string, fraction: number | null) => void;

function runJob(work: (signal: AbortSignal, report: Report) => Promise<void>): AbortController {
  const id = ++lastJob;
  const controller = new AbortController();
  let running = true;
  const report: Report = (label, fraction) => {
    if (running) useJobs.setState({ [id]: { label, fraction, cancel: () => controller.abort() } });
  };
  useBridge.setState({ failure: null });
  work(controller.signal, report)
    .catch(showFailure)
    .finally(() => {
      running = false;
      useJobs.setState(({ [id]: _, ...others }) => others, true);
    });
  return controller;
}

/** Shows a trace or a capture in Traffic, beside the live calls. */
export function openTraceFile(file: File): void {
  opening?.abort();
  showView("traffic");
  opening = runJob(async (signal, report) => {
    const label = `Opening ${file.name}`;
    report(label, 0);
    const read = (transfer: number) => ask("traffic.open", { transfer, name: file.name }).then(() => true);
    const progress = (bytes: number) => report(label, bytes / file.size);
    const opened = await upload(file, read, { signal, progress }).catch((error) => {
      throw new Error(`${file.name} cannot be opened. ${messageOf(error)}`);
    });
    if (opened) showTraffic({ source: "file" });
  });
}

function save(format: ExportFormat, offer: () => Promise<number>): void {
  const { extension, type } = FILE_KINDS[format];
  const now = Date.now();
  const name = `cardbridge-${day(now)}-${clock(now).replaceAll(":", "")}.${extension}`;
  runJob(async (signal, report) => {
    report(`Saving ${name}`, null);
    const progress = (bytes: number) => report(`Saving ${name}, ${(bytes / 1e6).toFixed(1)} MB so far`, null);
    const content = await download(await offer(), { signal, progress });
    if (content) saveFile(name, type, content);
  });
}

/** Saves every call of the source that Traffic shows, whatever the filter. */
export function saveTrace(): void {
  const { source } = useTraffic.getState().filter;
  save("trace", () => ask("traffic.save", { source }));
}

/** Saves the calls that match the filter. */
export function exportTraffic(format: ExportFormat): void {
  const { filter } = useTraffic.getState();
  save(format, () => ask("traffic.export", { filter, format }));
}
