// One request to a target, from its activation to its release, and what may be said of how it ended.
import { randomUUID } from "node:crypto";
import { Hresult, type StatusCallbacks } from "../../../shared/cards/tpmvsc";
import type { Account } from "../../auth/account";
import { LogonRefused } from "../../auth/errors";
import type { Address } from "../../net/address";
import { printable } from "../../net/printable";
import { errorInfoOf } from "../com/error-info";
import { RemoteObject } from "../com/remote-object";
import { COM_STATUS, type OrpcThat } from "../com/structures";
import { TIMEOUTS_MS } from "../limits";
import { FAULT, RpcFault } from "../rpc/interface";
import { offerCallback } from "./callback-server";
import { notServed, outcomeUnknown, RemoteCardError, targetFailed } from "./failures";
import { CLSID_REMOTE_MANAGER, IManager, IManager2, IManager3 } from "./interfaces";

const NEWEST_FIRST = [IManager3, IManager2, IManager];

/**
 * The faults of a stub that could not unmarshal our callback, and so never ran the method. Windows looks for it on our
 * port 135 and as its machine account, so this is what to expect of Windows.
 */
const CALLBACK_FAULTS: number[] = [
  ...[FAULT.ACCESS_DENIED, FAULT.SEC_PKG_ERROR, COM_STATUS.OR_INVALID_OXID, 0x6ba].flatMap((win32) => [
    win32,
    0x80070000 + win32,
  ]),
  COM_STATUS.RPC_E_INVALID_OBJREF,
];

/** The faults that come before a method runs. After any other, such as a crash of the target, it may have. */
const EARLY_FAULTS: number[] = [
  ...CALLBACK_FAULTS,
  FAULT.BAD_STUB_DATA,
  FAULT.OPNUM_OUT_OF_RANGE,
  FAULT.UNKNOWN_INTERFACE,
  FAULT.PROTOCOL_ERROR,
  COM_STATUS.RPC_E_DISCONNECTED,
  COM_STATUS.RPC_E_INVALID_HEADER,
  COM_STATUS.RPC_E_VERSION_MISMATCH,
];

/** The results that confirm an abort. The second is ERROR_CANCELLED. Any other may be that of a failed rollback. */
const ABORTED: number[] = [Hresult.E_ABORT, 0x800704c7];

export interface Target {
  machine: Address;
  account: Account;
}

export interface RemoteResult {
  instanceId: string;
  needsReboot: boolean;
  /** The name of the one that was used. */
  interface: string;
  /** The target could reach us to report its progress. */
  calledBack: boolean;
}

export interface Reply {
  ORPCthat: OrpcThat;
  result: number;
  ppszInstanceId?: string | null;
  pfNeedReboot?: number;
}

export type Send = (manager: RemoteObject, pStatusCallback: Uint8Array | null, cid: string) => Promise<Reply>;

/** Rejects with a RemoteCardError. `cancelled` is its message once the target has confirmed an abort. */
export async function perform(
  target: Target,
  callbacks: StatusCallbacks,
  cancelled: string,
  send: Send,
): Promise<RemoteResult> {
  const { machine, account } = target;
  const { signal } = callbacks;
  const link = new AbortController();
  let patience: NodeJS.Timeout | undefined;
  let stop = () => link.abort();
  const onAbort = () => stop();
  signal?.addEventListener("abort", onAbort);
  try {
    const reach = { account, signal: signal?.aborted ? signal : link.signal };
    const manager = await RemoteObject.activate(machine, CLSID_REMOTE_MANAGER, NEWEST_FIRST, reach).catch((error) =>
      Promise.reject(signal?.aborted ? new RemoteCardError(cancelled, "cancelled") : notServed(target, error)),
    );
    const cid = randomUUID();
    const callback = await offerCallback(manager.connection.ends, account, cid, callbacks);
    // From here on the target must say what became of the request, so an abort leaves the connection open.
    stop = () => {
      if (!callback.heard) manager.connection.cancel();
      patience = setTimeout(() => link.abort(), TIMEOUTS_MS.abort);
    };
    try {
      if (signal?.aborted) throw new RemoteCardError(cancelled, "cancelled");
      const neverRan = (error: unknown, faults: number[]) =>
        error instanceof RpcFault && faults.includes(error.status) && !callback.heard;
      const reply = await send(manager, callback.pointer, cid)
        .catch((error) => {
          if (!neverRan(error, CALLBACK_FAULTS) || !callback.pointer || signal?.aborted) throw error;
          return send(manager, null, cid);
        })
        .catch((error) => {
          const isCertain = error instanceof LogonRefused || neverRan(error, EARLY_FAULTS);
          throw isCertain ? notServed(target, error) : outcomeUnknown(machine, error);
        });
      if (signal?.aborted && ABORTED.includes(reply.result))
        throw new RemoteCardError(cancelled, "cancelled", reply.result);
      if (reply.result !== 0) throw targetFailed(machine, reply.result, errorInfoOf(reply.ORPCthat), callback.error);
      return {
        instanceId: printable(reply.ppszInstanceId ?? ""),
        needsReboot: !!reply.pfNeedReboot,
        interface: manager.implemented.name,
        calledBack: callback.heard,
      };
    } finally {
      stop = () => {};
      await Promise.all([manager.release(cid), callback.close()]);
    }
  } finally {
    clearTimeout(patience);
    signal?.removeEventListener("abort", onAbort);
  }
}
