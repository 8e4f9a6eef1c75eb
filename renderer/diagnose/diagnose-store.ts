import { create } from "zustand";
import type { Examined } from "../../shared/bridge/diagnose-commands";
import type { Comparison } from "../../shared/diagnosis/compare/compare";
import { messageOf } from "../../shared/errors";
import { act, ask, showFailure } from "../bridge/engine";
import { download, type TransferOptions, upload } from "../bridge/transfer";
import { showView } from "../shell/navigation";
import { saveFile } from "../ui/save-file";
import { isCapture, splitKeyLog } from "./captures";

interface Diagnose {
  examined: Examined | null;
  /** Null for live traffic. */
  file: File | null;
  comparison: { name: string; result: Comparison } | null;
  job: { label: string; fraction: number | null; cancel(): void } | null;
  problem: string | null;
  /** Set after a packet capture was read: reads it again with its keys. */
  withKeyLog: ((keyLog: File) => void) | null;
}

const NOTHING = { examined: null, file: null, comparison: null, problem: null, withKeyLog: null };

export const useDiagnose = create<Diagnose>(() => ({ ...NOTHING, job: null }));

let running: AbortController | undefined;

/** One at a time: a new one cancels the last. */
function runJob(label: string, size: number, failure: string, work: (options: TransferOptions) => Promise<void>): void {
  running?.abort();
  const controller = new AbortController();
  running = controller;
  const update = (change: Partial<Diagnose>) => running === controller && useDiagnose.setState(change);
  const job = (fraction: number | null) => ({ label, fraction, cancel: () => controller.abort() });
  update({ job: job(null), problem: null, withKeyLog: null });
  work({ signal: controller.signal, progress: (bytes) => update({ job: job(bytes / size) }) })
    .catch((error) => update({ problem: `${failure} ${messageOf(error)}` }))
    .finally(() => {
      update({ job: null });
      if (running === controller) running = undefined;
    });
}

/** Sends a file, and its key log if it has one. A capture that cannot be read, or shows nothing, gets to `retry`. */
async function send<T>(
  { file, keyLog, retry }: { file: File; keyLog?: File; retry(keyLog: File): void },
  read: (transfer: number, keyLog: number | null) => Promise<T>,
  options: TransferOptions,
): Promise<T | null> {
  const withKeys = (keys: number | null) => upload(file, (transfer) => read(transfer, keys), options);
  try {
    return await (keyLog ? upload(keyLog, withKeys, { signal: options.signal }) : withKeys(null));
  } catch (error) {
    if (await isCapture(file)) useDiagnose.setState({ withKeyLog: retry });
    throw error;
  }
}

function diagnoseFile(file: File, keyLog?: File): void {
  const { name, size } = file;
  const retry = (keys: File) => diagnoseFile(file, keys);
  runJob(`Reading ${name}`, size, `${name} cannot be opened.`, async (options) => {
    const read = (transfer: number, keyLog: number | null) => ask("diagnose.open", { transfer, keyLog, name });
    const examined = await send({ file, keyLog, retry }, read, options);
    if (!examined) return;
    const needsKeys = examined.origin.format === "pcap" && examined.calls === 0;
    useDiagnose.setState({ ...NOTHING, examined, file, withKeyLog: needsKeys ? retry : null });
  });
}

/** A key log goes with the capture beside it, or else with the one that has asked for its keys. */
export async function diagnoseFiles(files: File[]): Promise<void> {
  const { keyLog, others } = await splitKeyLog(files);
  const { withKeyLog } = useDiagnose.getState();
  const file = others[0] ?? keyLog;
  if (!file) return;
  showView("diagnose");
  if (file !== keyLog) diagnoseFile(file, keyLog);
  else if (withKeyLog) withKeyLog(file);
  else diagnoseFile(file);
  if (others.length > 1)
    showFailure(`One trace or log is opened at a time, and that is ${file.name}. Open the others after it.`);
}

export function diagnoseLive(): void {
  runJob("Reading the live traffic", 0, "The live traffic cannot be read.", async ({ signal }) => {
    const examined = await ask("diagnose.live", {});
    if (!signal?.aborted) useDiagnose.setState({ ...NOTHING, examined });
  });
}

export function compareWith(serial: number, file: File, keyLog?: File): void {
  const { name, size } = file;
  const retry = (keys: File) => compareWith(serial, file, keys);
  runJob(`Comparing with ${name}`, size, `${name} cannot be compared.`, async (options) => {
    const read = (transfer: number, keyLog: number | null) => ask("diagnose.compare", { serial, transfer, keyLog });
    const result = await send({ file, keyLog, retry }, read, options);
    if (result) useDiagnose.setState({ comparison: { name, result } });
  });
}

export function saveRedacted(file: File): void {
  runJob(`Redacting ${file.name}`, file.size, `${file.name} cannot be redacted.`, async (options) => {
    const fetch = async (transfer: number) =>
      download(await ask("diagnose.redact", { transfer }), { signal: options.signal });
    const content = await upload(file, fetch, options);
    if (content) saveFile(`${file.name.replace(/\.\w+$/, "")}-redacted.log`, "text/plain", content);
  });
}

export function closeExamined(serial: number): void {
  running?.abort();
  act("diagnose.close", { serial });
  useDiagnose.setState(NOTHING);
}
