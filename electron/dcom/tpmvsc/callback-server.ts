// The requestor's ITpmVirtualSmartCardManagerStatusCallback, [MS-TPMVSC] 3.2.
import {
  ERROR_WORDS,
  Hresult,
  type ManagerError,
  type ManagerStatus,
  STATUS_WORDS,
  type StatusCallbacks,
} from "../../../shared/cards/tpmvsc";
import type { Account } from "../../auth/account";
import { Exporter, orpcMethod } from "../com/exporter";
import { resolverService } from "../com/resolver";
import { COM_STATUS, type OrpcThis } from "../com/structures";
import { RpcServer } from "../rpc/server";
import { IStatusCallback, ReportError, ReportProgress } from "./interfaces";

const isStatus = (value: number): value is ManagerStatus => value in STATUS_WORDS;
const isError = (value: number): value is ManagerError => value in ERROR_WORDS;

export interface OfferedCallback {
  /** The OBJREF to send, or null if we cannot listen. */
  pointer: Uint8Array | null;
  /** The target has called it. */
  readonly heard: boolean;
  /** The last error that the target reported. */
  readonly error: ManagerError | null;
  close(): Promise<void>;
}

/** Listens for one request's callbacks on our end of the connection to its target, for that machine and account only. */
export async function offerCallback(
  ends: { local: string; peer: string },
  account: Account,
  cid: string,
  { onProgress, onError, signal }: StatusCallbacks,
): Promise<OfferedCallback> {
  const offered = { heard: false, error: null as ManagerError | null };
  const report = async (header: OrpcThis, tell: () => unknown) => {
    if (header.cid !== cid) return { result: COM_STATUS.E_INVALIDARG };
    offered.heard = true;
    try {
      if (!signal?.aborted) await tell();
      return { result: signal?.aborted ? Hresult.E_ABORT : COM_STATUS.OK };
    } catch {
      return { result: Hresult.E_ABORT };
    }
  };
  const methods = [
    orpcMethod(ReportProgress, ({ ORPCthis, Status }) =>
      report(ORPCthis, () => isStatus(Status) && onProgress?.(Status)),
    ),
    orpcMethod(ReportError, ({ ORPCthis, Error: error }) =>
      report(ORPCthis, () => {
        if (!isError(error)) return;
        offered.error = error;
        return onError?.(error);
      }),
    ),
  ];
  const exporter = new Exporter([{ interface: IStatusCallback, methods }]);
  const services = [resolverService(exporter), ...exporter.services];
  const server = new RpcServer({ services, accounts: [account], onlyFrom: ends.peer, onRefusal() {} });
  const local = await server.listen({ host: ends.local, port: 0 }).catch(() => null);
  const oid = exporter.table.create();
  const pointer = local && oid ? exporter.marshal(oid, IStatusCallback.uuid, local, { pinged: false }) : null;
  return Object.assign(offered, { pointer, close: () => server.close() });
}
