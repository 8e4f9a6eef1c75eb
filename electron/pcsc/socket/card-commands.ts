// The commands that reach the service. The rest are about the reader table, and belong to the conversation.
import { SCARD } from "../../../shared/pcsc/return-code";
import { fromLiteControlCode, toLiteResult } from "./lite-values";
import { ATTRIBUTE_SIZE, type Command, encodeReply, type Fields, type Request } from "./messages";
import type { Program } from "./program";

export type CardCommand = Exclude<Command, "cancel" | "version" | `reader${string}` | `${string}Waiting`>;

/** The fields that the reply changes, and the data that follows it. */
type Outcome<C extends Command> = Partial<Fields<C>> & { data?: Uint8Array };

/** A result that does not fit is an error that gives the size it needs. */
function fitted(data: Uint8Array, room: number) {
  return data.length > room ? { size: data.length, rv: SCARD.E_INSUFFICIENT_BUFFER } : { size: data.length, data };
}

const done = () => ({});

const HANDLERS: { [C in CardCommand]: (program: Program, fields: Fields<C>, data: Uint8Array) => Promise<Outcome<C>> } =
  {
    establishContext: async (program, { scope }) => ({ context: program.establishContext(scope) }),
    releaseContext: (program, { context }) => program.releaseContext(context).then(done),
    connect: (program, { context, buffer, shareMode, protocols }) =>
      program.connect(context, buffer, shareMode, protocols),
    reconnect: async (program, { card, shareMode, protocols, initialization }) => ({
      protocol: await program.reconnect(card, shareMode, protocols, initialization),
    }),
    disconnect: (program, { card, disposition }) => program.disconnect(card, disposition).then(done),
    beginTransaction: (program, { card }) =>
      program.use(card, (pcsc, handle) => pcsc.beginTransaction(handle)).then(done),
    endTransaction: (program, { card, disposition }) =>
      program.use(card, (pcsc, handle) => pcsc.endTransaction(handle, disposition)).then(done),
    status: (program, { card }) => program.use(card, (pcsc, handle) => pcsc.status(handle)).then(done),
    async transmit(program, { card, protocols, size }, command) {
      const { response, protocol } = await program.transmit(card, protocols, command);
      return { protocol, ...fitted(response, size) };
    },
    control: async (program, { card, code, room }, input) =>
      fitted(await program.use(card, (pcsc, handle) => pcsc.control(handle, fromLiteControlCode(code), input)), room),
    async getAttrib(program, { card, attribute, size: room }) {
      const value = await program.use(card, (pcsc, handle) => pcsc.getAttrib(handle, attribute));
      const { data, ...outcome } = fitted(value, Math.min(room, ATTRIBUTE_SIZE));
      return { ...outcome, ...(data && { buffer: data }) };
    },
    setAttrib: (program, { card, attribute, buffer, size }) =>
      program.use(card, (pcsc, handle) => pcsc.setAttrib(handle, attribute, buffer.subarray(0, size))).then(done),
  };

/** Resolves to the reply, and never rejects. */
export async function runCardCommand<C extends CardCommand>(
  program: Program,
  { command, fields, data }: Request<C>,
): Promise<Uint8Array> {
  try {
    const outcome = await HANDLERS[command](program, fields, data);
    return encodeReply(command, { ...fields, rv: SCARD.S_SUCCESS, ...outcome }, outcome.data);
  } catch (error) {
    return encodeReply(command, { ...fields, size: 0, rv: toLiteResult(error) });
  }
}
