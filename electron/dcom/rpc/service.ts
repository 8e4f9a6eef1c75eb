// What an RPC server offers.
import type { Fields, ValuesOf } from "../../../shared/ndr/types";
import type { Account, AccountName } from "../../auth/account";
import type { Address } from "../../net/address";
import type { Operation, RpcInterface } from "./interface";

export interface Link {
  /** The client's IP address. */
  peer: string;
  /** Our end, as the client reached it. */
  local: Address;
}

export interface Call extends Link {
  /** Null only in a method that is open to anyone. */
  account: Account | null;
  object: string | null;
  /** The client has cancelled the call, or has gone. */
  signal: AbortSignal;
}

export interface Method<In extends Fields = Fields, Out extends Fields = Fields> {
  operation: Operation<In, Out>;
  /** It needs no logon. */
  open?: boolean;
  /** Byte arrays in `input` are wiped once it settles. An RpcFault that it throws goes to the client. */
  run(input: ValuesOf<In>, call: Call): ValuesOf<Out> | Promise<ValuesOf<Out>>;
}

export interface Service {
  interface: RpcInterface;
  methods: Method[];
}

export function method<In extends Fields, Out extends Fields>(
  operation: Operation<In, Out>,
  run: Method<In, Out>["run"],
): Method<In, Out> {
  return { operation, run };
}

/** A logon, a PDU or a request that was not served. */
export interface Refusal {
  peer: string;
  /** Who the client is, or says that it is. */
  account: AccountName | null;
  /** A clause. */
  cause: string;
}
