// How an RPC interface is declared, and how a call fails.
import { hex32 } from "../../../shared/bytes";
import { type Fields, struct, u32, uuid, type ValueOf } from "../../../shared/ndr/types";

/** C706 12.6.3.1 `p_syntax_id_t`. An interface's minor version is in the high half. */
export const Syntax = struct({ uuid, version: u32 });
export type Syntax = ValueOf<typeof Syntax>;

export const NDR: Syntax = { uuid: "8a885d04-1ceb-11c9-9fe8-08002b104860", version: 2 };
export const NDR64: Syntax = { uuid: "71710533-beba-4937-8319-b5dbef9ccc36", version: 1 };

export const sameSyntax = (a: Syntax, b: Syntax): boolean => a.uuid === b.uuid && a.version === b.version;

export interface RpcInterface extends Syntax {
  name: string;
  /** Our client offers NDR64 for it. Our server takes that for every interface. */
  ndr64?: boolean;
}

export interface Operation<In extends Fields = Fields, Out extends Fields = Fields> {
  name: string;
  opnum: number;
  input: In;
  /** The return value is the last. */
  output: Out;
}

/** C706 appendix E and [MS-ERREF] 2.2. */
export const FAULT = {
  ACCESS_DENIED: 0x5,
  BAD_STUB_DATA: 0x6f7,
  UNKNOWN_AUTHN_SERVICE: 0x6d3,
  SEC_PKG_ERROR: 0x721,
  UNSPECIFIED: 0x1c000012,
  OPNUM_OUT_OF_RANGE: 0x1c010002,
  UNKNOWN_INTERFACE: 0x1c010003,
  PROTOCOL_ERROR: 0x1c01000b,
} as const;

/** A call that ends in a fault PDU. The message is a clause. */
export class RpcFault extends Error {
  override name = "RpcFault";

  constructor(
    readonly status: number,
    cause = `it answered with the fault ${hex32(status)}`,
  ) {
    super(cause);
  }
}
