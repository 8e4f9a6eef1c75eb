// Calls put through a real tracer, as a host would make them.
import { connectionLine, headerLine, recordLine } from "../../../electron/trace/file-format";
import { TraceStore } from "../../../electron/trace/store";
import { fromHex } from "../../../shared/bytes";
import { ioctlByCode } from "../../../shared/rdpesc/ioctls";
import { encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import { describeCall } from "../../../shared/trace/describe";

export const CODES = {
  connect: 0x900b0,
  disconnect: 0x900b8,
  transmit: 0x900d0,
  control: 0x900d4,
  getAttrib: 0x900d8,
  wait: 0x900a4,
};
export const SELECT_PIV = "00A40400 09 A00000030800001000 00";
export const SELECT_GIDS = "00A40400 09 A00000039742544659 00";

const bytes = (given) => (typeof given === "string" ? fromHex(given) : given);
export const handle = (id) => ({
  Context: { cbContext: 0, pbContext: null },
  cbHandle: 1,
  pbHandle: Uint8Array.of(id),
});

export function cardTalk(label = "host") {
  const store = new TraceStore();
  let file = headerLine();
  store.connectionOpened.on((connection) => {
    file += connectionLine(connection);
  });
  store.changed.on((record) => {
    file += recordLine(record);
  });
  const tracer = store.openConnection({ label, kind: "relay" });
  const detail = (id = store.lastId) => describeCall(store.get(id), (other) => store.get(other));

  /** Gives the function that returns the call. */
  function begin(code, fields) {
    const ioctl = ioctlByCode(code);
    const input = encodeCall(ioctl, { ...ioctl.call.zero(), ...fields });
    const call = tracer.begin({ ioControlCode: code, outputBufferLength: 70000, input });
    store.catchUp();
    const id = store.lastId;
    return (returned = {}, notes = []) => {
      call.finish({ ioStatus: 0, output: encodeReturn(ioctl, { ...ioctl.returned.zero(), ...returned }) }, notes);
      store.catchUp();
      return detail(id);
    };
  }

  function send(command, card = 1) {
    const pbSendBuffer = bytes(command);
    const ioSendPci = { dwProtocol: 2, cbExtraBytes: 0, pbExtraBytes: null };
    return begin(CODES.transmit, { hCard: handle(card), ioSendPci, cbSendLength: pbSendBuffer.length, pbSendBuffer });
  }
  const answer = (response) => ({ cbRecvLength: bytes(response).length, pbRecvBuffer: bytes(response) });

  return {
    store,
    detail,
    begin,
    send,
    answer,
    file: () => file,
    records: () => Array.from({ length: store.lastId }, (_, i) => store.get(i + 1)),
    connect: (card = 1, szReader = "Reader") => begin(CODES.connect, { szReader })({ hCard: handle(card) }),
    transmit: (command, response, card = 1) => send(command, card)(answer(response)),
    control(dwControlCode, input, output) {
      const [pvInBuffer, pvOutBuffer] = [bytes(input), bytes(output)];
      const call = { hCard: handle(1), dwControlCode, cbInBufferSize: pvInBuffer.length, pvInBuffer };
      return begin(CODES.control, call)({ cbOutBufferSize: pvOutBuffer.length, pvOutBuffer });
    },
  };
}

export const flatten = (fields) => fields.flatMap((field) => [field, ...flatten(field.children)]);
