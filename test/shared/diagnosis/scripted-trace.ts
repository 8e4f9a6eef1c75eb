import { newDiagnoser } from "../../../electron/console/diagnosis/new-diagnoser";
import { ConnectionTracer } from "../../../electron/trace/tracer";
import { fromHex } from "../../../shared/bytes";
import { SCARD } from "../../../shared/pcsc/return-code";
import { encodeMultiString, WIDE } from "../../../shared/rdpesc/charset";
import { IOCTLS } from "../../../shared/rdpesc/ioctls";
import { encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import { states, transmitCall } from "../../support/redirection";

export const READER = "Acme CCID 00 00";
export const WIRE = { format: "trace", program: null, system: null, calls: "all", apdus: true, channel: true };
export const [EMPTY, PRESENT, MUTE] = [0x10, 0x20, 0x220];
export const SELECT_PIV = "00A4040009A00000030800001000";
export const VERIFY = "0020008008313233343536FFFF";

const id = (number) => Uint8Array.of(number, number >> 8, number >> 16, 0);
const NO_CONTEXT = { cbContext: 0, pbContext: null };

/** One connection, whose real packets go through the tracer to a diagnoser. Its clock moves only by `pass`. */
export function scripted({ clock = true, kind = "relay", start = Date.UTC(2026, 5, 1), beside = undefined } = {}) {
  const shared = beside?.shared ?? { diagnoser: newDiagnoser(), time: start, calls: 0, names: 0, connections: 0 };
  const { diagnoser } = shared;
  const connection = ++shared.connections;
  diagnoser.connection({ id: connection, label: "alice-pc", kind });
  const sink = {
    later: (work) => work(),
    called(record) {
      record.id = ++shared.calls;
      diagnoser.called(record);
    },
    settled: (record) => diagnoser.settled(record),
    event: (event) => diagnoser.event(event),
  };
  const tracer = new ConnectionTracer(connection, sink, () => (clock ? shared.time : null));

  /** `answer` takes a return code's name or number. */
  function begin(name, fields = {}) {
    const ioctl = IOCTLS.find((each) => each.name === name);
    const input = encodeCall(ioctl, { ...ioctl.call.zero(), ...fields });
    const call = tracer.begin({ ioControlCode: ioctl.code, outputBufferLength: 2048, input });
    const answer = (code = "S_SUCCESS", returned = {}, notes = []) => {
      const value = { ...ioctl.returned.zero(), ...returned, ReturnCode: SCARD[code] ?? code };
      call.finish({ ioStatus: 0, output: encodeReturn(ioctl, value) }, notes);
    };
    return { ...call, answer };
  }

  function program() {
    const Context = { cbContext: 4, pbContext: id(++shared.names) };
    begin("EstablishContext").answer("S_SUCCESS", { Context });
    const watch = (...names) => begin("GetStatusChangeW", { Context, ...states(...names.map((name) => [name, 0])) });
    return {
      Context,
      watch,
      release: () => begin("ReleaseContext", { Context }).answer(),
      list(...names) {
        const msz = encodeMultiString(names, WIDE);
        begin("ListReadersW", { Context }).answer("S_SUCCESS", { cBytes: msz.length, msz });
      },
      sees(readers) {
        const rgbAtr = new Uint8Array(36);
        rgbAtr.set(fromHex("3B80800101"));
        const rgReaderStates = Object.values(readers).map((dwEventState) => {
          return { dwCurrentState: 0, dwEventState, cbAtr: dwEventState === PRESENT ? 5 : 0, rgbAtr };
        });
        watch(...Object.keys(readers)).answer("S_SUCCESS", { cReaders: rgReaderStates.length, rgReaderStates });
      },
      connect({ result = "S_SUCCESS", reader = READER, share = 2, notes = [] } = {}) {
        const hCard = { Context, cbHandle: 4, pbHandle: id(++shared.names) };
        const returned = result === "S_SUCCESS" ? { hCard: { ...hCard, Context: NO_CONTEXT } } : {};
        const Common = { Context, dwShareMode: share, dwPreferredProtocols: 3 };
        begin("ConnectW", { szReader: reader, Common }).answer(result, returned, notes);
        return card(hCard);
      },
    };
  }

  function card(hCard) {
    const start = (name, fields) => begin(name, { hCard, ...fields });
    const transmit = (hex = SELECT_PIV, fields = {}) => start("Transmit", transmitCall(hCard, hex, fields));
    return {
      start,
      transmit,
      call: (name, result, fields) => start(name, fields).answer(result),
      send(hex = SELECT_PIV, response = "9000", ms = 0) {
        const call = transmit(hex);
        shared.time += ms;
        const pbRecvBuffer = fromHex(response);
        call.answer("S_SUCCESS", { cbRecvLength: pbRecvBuffer.length, pbRecvBuffer });
      },
    };
  }

  const diagnosis = (origin = {}) =>
    diagnoser.diagnosis({ ...WIRE, ...origin }, origin.format === "live" ? shared.time : undefined);
  return {
    shared,
    tracer,
    begin,
    program,
    card,
    diagnosis,
    open: (options) => program().connect(options),
    pass(ms) {
      shared.time += ms;
    },
    events: (...kinds) => kinds.forEach((each) => void tracer.event(each)),
    faults: (origin) => diagnosis(origin).findings.filter(({ severity }) => severity !== "info"),
  };
}

export const times = (count, work) => Array.from({ length: count }, (_, index) => work(index));
