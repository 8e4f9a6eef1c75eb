// The target's second connection, back to its requestor: [MS-TPMVSC] 1.3 and 3.2.4.
import { hex32 } from "../../../shared/bytes";
import type { StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { LogonRefused } from "../../auth/errors";
import { decodeObjRef } from "../com/objref";
import { RemoteObject } from "../com/remote-object";
import { TIMEOUTS_MS } from "../limits";
import { RpcFault } from "../rpc/interface";
import type { Call } from "../rpc/service";
import { IStatusCallback, ReportError, ReportProgress } from "./interfaces";

/** Gives a function that makes one report, and rejects if the work must be aborted. */
function reporter(): (call: () => Promise<{ result: number }>) => Promise<void> {
  let access: "untried" | "granted" | "denied" = "untried";
  return async (call) => {
    if (access === "denied") return;
    const reply = await call().catch((error) => {
      // A Windows process checks who may call it only at the call, and may not know this account.
      if (access === "untried" && (error instanceof RpcFault || error instanceof LogonRefused)) return null;
      throw error;
    });
    access = reply ? "granted" : "denied";
    if (reply?.result) throw new Error(`the requestor answered ${hex32(reply.result)}`);
  };
}

/**
 * Runs `work` with callbacks that reach `pointer`, as the caller's own account and under its causality id. A callback
 * that cannot be reached, or that refuses its first call with a fault, is left out, as 1.7 allows. One that fails later
 * aborts the work.
 */
export async function withCallback<T>(
  pointer: Uint8Array | null,
  cid: string,
  { peer, account, signal }: Call,
  work: (callbacks: StatusCallbacks) => Promise<T>,
): Promise<T> {
  if (!pointer || !account) return work({ signal });
  const reference = decodeObjRef(pointer);
  const link = new AbortController();
  const cut = () => link.abort();
  signal.addEventListener("abort", cut);
  const patience = setTimeout(cut, TIMEOUTS_MS.callback);
  const reach = { account, signal: link.signal, connectTimeout: TIMEOUTS_MS.connectBack };
  const callback = await RemoteObject.unmarshal(peer, reference, IStatusCallback, reach).catch(() => null);
  clearTimeout(patience);
  if (!callback) return work({ signal });
  const report = reporter();
  try {
    return await work({
      signal,
      onProgress: (Status) => report(() => callback.call(ReportProgress, { Status }, cid, TIMEOUTS_MS.callback)),
      onError: (error) => report(() => callback.call(ReportError, { Error: error }, cid, TIMEOUTS_MS.callback)),
    });
  } finally {
    await callback.release(cid);
  }
}
