// The verification trailer, [MS-RPCE] 2.2.2.13. A bind is not signed, so a request repeats under its seal what was agreed.
import { concatBytes, equalBytes, fromHex } from "../../../shared/bytes";
import { encodeParameters } from "../../../shared/ndr/parameters";
import { WireReader, WireWriter } from "../../../shared/wire";
import type { Received } from "./fragments";
import { FAULT, RpcFault, Syntax } from "./interface";

const SIGNATURE = fromHex("8ae3137102f43671");
const COMMAND = { BITMASK: 1, PCONTEXT: 2, HEADER2: 3, TYPE: 0x3fff, END: 0x4000, MUST_PROCESS: 0x8000 } as const;
const HEADER_SIGNING = 1;

/** What a presentation context stands for. */
export interface Presentation {
  abstract: Syntax;
  transfer: Syntax;
}

const encodePresentation = (presentation: Presentation) =>
  encodeParameters({ abstract: Syntax, transfer: Syntax }, presentation, { wide: false });

/** For a client that signs headers, to follow a stub of `stubLength`. */
export function encodeVerification(stubLength: number, presentation: Presentation): Uint8Array {
  const context = encodePresentation(presentation);
  const bitmask = new WireWriter().u16(COMMAND.BITMASK).u16(4).u32(HEADER_SIGNING);
  const commands = bitmask.u16(COMMAND.PCONTEXT | COMMAND.END).u16(context.length);
  return concatBytes(new Uint8Array(-stubLength & 3), SIGNATURE, commands.bytes(context).finish());
}

/** Checks the trailer that follows a request's parameters at `end`, if there is one. */
export function checkVerification(
  request: Received,
  end: number,
  presentation: Presentation,
  signsHeaders: boolean,
): void {
  const { stub, callId, contextId, opnum, littleEndian } = request;
  const at = Buffer.from(stub.buffer, stub.byteOffset, stub.length).indexOf(SIGNATURE, end);
  if (at < 0) return;
  const reader = new WireReader(stub.subarray(at + SIGNATURE.length), "the verification trailer");
  const holds = (command: number, value: Uint8Array): boolean => {
    switch (command & COMMAND.TYPE) {
      case COMMAND.BITMASK:
        return signsHeaders || !((value[0] ?? 0) & HEADER_SIGNING);
      case COMMAND.PCONTEXT:
        return equalBytes(value, encodePresentation(presentation));
      case COMMAND.HEADER2: {
        const header = new WireWriter().u32(littleEndian ? 0x10 : 0).u32(callId);
        return value[0] === request.type && equalBytes(value.subarray(4), header.u16(contextId).u16(opnum).finish());
      }
      default:
        return !(command & COMMAND.MUST_PROCESS);
    }
  };
  for (let command = 0; !(command & COMMAND.END); ) {
    command = reader.u16();
    if (!holds(command, reader.bytes(reader.u16())))
      throw new RpcFault(FAULT.ACCESS_DENIED, "the request's verification trailer disagrees with its bind");
  }
}
