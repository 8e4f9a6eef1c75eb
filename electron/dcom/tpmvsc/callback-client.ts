// The target's second connection, back to its requestor: [MS-TPMVSC] 1.3 and 3.2.4.
import { hex32 } from "../../../shared/bytes";
import type { StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { decodeObjRef } from "../com/objref";
import { RemoteObject } from "../com/remote-object";
import { TIMEOUTS_MS } from "../limits";
import type { Call } from "../rpc/service";
import { IStatusCallback, ReportError, ReportProgress } from "./interfaces";

function requireSuccess({ result }: { result: number }): void {
  if (result !== 0) throw new Error(`the requestor answered ${hex32(result)}`);
}

/**
 * Runs `work` with callbacks that reach `pointer`, as the caller's own account and under its causality id. A callback
 * that cannot be reached at the start is left out, as 1.7 allows. One that fails later aborts the work.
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
  try {
    return await work({
      signal,
      onProgress: (Status) => callback.call(ReportProgress, { Status }, cid, TIMEOUTS_MS.callback).then(requireSuccess),
      onError: (error) => callback.call(ReportError, { Error: error }, cid, TIMEOUTS_MS.callback),
    });
  } finally {
    await callback.release(cid);
  }
}
