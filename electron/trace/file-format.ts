// The trace file: JSON Lines, described in docs/traces.md.
import * as z from "zod";
import { asReturnCode } from "../../shared/pcsc/return-code";
import { asNtStatus } from "../../shared/rdpesc/nt-status";
import { EVENT_KINDS, type TraceEvent } from "../../shared/trace/event";
import type { CallRecord, ConnectionRecord, TracedPacket } from "../../shared/trace/record";

export const TRACE_FORMAT = "cardbridge-trace";
export const TRACE_VERSION = 1;

const hexOf = ({ bytes }: TracedPacket) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex");
const packetOf = (packet: TracedPacket) => ({ hex: hexOf(packet), masked: packet.masked, error: packet.error });
const line = (entry: object) => `${JSON.stringify(entry)}\n`;

export function headerLine(): string {
  return line({ format: TRACE_FORMAT, version: TRACE_VERSION });
}

export function connectionLine(connection: ConnectionRecord): string {
  return line({ type: "connection", ...connection });
}

export function eventLine({ connection, time, kind, detail }: TraceEvent): string {
  return line({ type: "event", connection, time, kind, detail });
}

/** A call's line while it is pending, and its end's line afterwards. */
export function recordLine(record: CallRecord): string {
  const { id, connection, time, code, context, handle, reader, notes, state, duration, ioStatus, returnCode } = record;
  if (state === "pending") {
    return line({
      type: "call",
      id,
      connection,
      time,
      code,
      context,
      handle,
      reader,
      packet: packetOf(record.call),
      notes,
    });
  }
  const packet = record.reply && packetOf(record.reply);
  return line({ type: "end", id, state, duration, ioStatus, returnCode, context, handle, packet, notes });
}

const u32 = z.number().int().min(0).max(0xffffffff);
const id = z.number().int().positive();
const text = z.string().nullable();
const time = z.number().min(0).max(8.64e15).nullable();

/** Hex digits in pairs, with any white space between them. */
export const hexBytes = z
  .string()
  .transform((hex) => hex.replace(/\s+/g, ""))
  .refine((hex) => hex.length % 2 === 0 && !/[^0-9a-f]/i.test(hex), "is not pairs of hex digits")
  .transform((hex): Uint8Array => Buffer.from(hex, "hex"));

const packet = z
  .object({ hex: hexBytes, masked: z.array(z.object({ start: u32, end: u32 })), error: text })
  .transform(({ hex, masked, error }): TracedPacket => ({ bytes: hex, masked, error }));

export const traceHeader = z.object({ format: z.literal(TRACE_FORMAT), version: id });

export const traceEntry = z.discriminatedUnion("type", [
  z.object({ type: z.literal("connection"), id, label: z.string(), kind: z.string() }),
  z.object({ type: z.literal("event"), connection: id, time, kind: z.enum(EVENT_KINDS), detail: z.string() }),
  z.object({
    type: z.literal("call"),
    id,
    connection: id,
    time,
    code: u32,
    context: text,
    handle: text,
    reader: text,
    packet,
    notes: z.array(z.string()),
  }),
  z.object({
    type: z.literal("end"),
    id,
    state: z.enum(["returned", "dropped", "abandoned"]),
    duration: z.number().nullable(),
    ioStatus: u32.transform(asNtStatus).nullable(),
    returnCode: u32.transform(asReturnCode).nullable(),
    context: text,
    handle: text,
    packet: packet.nullable(),
    notes: z.array(z.string()),
  }),
]);
