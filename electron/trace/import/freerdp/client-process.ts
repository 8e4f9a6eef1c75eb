import { hex32 } from "../../../../shared/bytes";
import { DEVICE_TYPE } from "../../../../shared/rdpdr/pdu";
import type { LogCalls } from "../log-calls";
import { CardLines } from "./card-lines";
import type { FreeRdpLine } from "./line";

const CARD_TAG = /smartcard|scard/;
const TRANSITION = /transition from \w+ to RDPDR_CHANNEL_STATE_(\w+)$/;
/** FreeRDP says this of a User Logged On that comes before the capabilities, as xrdp's does. */
const EARLY_LOGON = "Checking ExtendedPDU::RDPDR_USER_LOGGEDON_PDU";
const REGISTERED = /^registered .*\(type= *(\d+) id= *(\d+)\)/;
const DEVICE_REPLY = /PAKID_CORE_DEVICE_REPLY\] \[id:(0x[0-9a-f]{8}),status=(0x[0-9a-f]{8})\]/i;
const ENDED = /\b(ERRINFO_(?!SUCCESS|NONE)[A-Z_]{1,60}|ERRCONNECT_CONNECT_(?:TRANSPORT_FAILED|CANCELLED))\b/;

/** One run of a FreeRDP client, which is one connection. */
export class ClientProcess {
  readonly cards: CardLines;
  showsChannel = false;
  #deviceId: number | null = null;
  #isReady = false;
  #isClosed = false;

  constructor(private readonly calls: LogCalls) {
    this.cards = new CardLines(calls);
  }

  read({ tag, thread, message }: FreeRdpLine, time: number | null): void {
    this.calls.time = time;
    if (message.startsWith("Failed to load WinSCard")) this.calls.event("library-missing");
    else if (CARD_TAG.test(tag)) this.cards.read(thread, message);
    else if (tag.includes("rdpdr")) this.#channel(message);
    else this.#core(message);
  }

  #channel(message: string): void {
    const state = TRANSITION.exec(message)?.[1];
    const device = REGISTERED.exec(message);
    const reply = DEVICE_REPLY.exec(message);
    if (state === "ANNOUNCE") {
      this.cards.abandon("The host restarted the channel before this call returned.");
      this.showsChannel = true;
      this.#isReady = false;
      this.#isClosed = false;
      this.calls.event("channel-announced");
    } else if (state === "READY") {
      this.#ready();
    } else if (state === "USER_LOGGEDON" || message.startsWith(EARLY_LOGON)) {
      this.calls.event("logged-on");
    } else if (device && Number(device[1]) === DEVICE_TYPE.SMARTCARD) {
      this.#deviceId = Number(device[2]);
      this.#ready();
      this.calls.event("device-announced");
    } else if (reply && Number(reply[1]) === this.#deviceId) {
      const status = Number(reply[2]);
      this.calls.event(status === 0 ? "device-accepted" : "device-refused", status === 0 ? "" : hex32(status));
    }
  }

  /** FreeRDP lists its devices just before READY, so only a log that gets that far shows that there is no card's. */
  #ready(): void {
    if (this.#isReady) return;
    this.#isReady = true;
    this.calls.event("channel-ready");
  }

  #core(message: string): void {
    const cause = this.#isClosed ? undefined : ENDED.exec(message)?.[1];
    if (!cause) return;
    this.#isClosed = true;
    // The waits that FreeRDP then cancels still log their returns, so nothing is abandoned here.
    // In a log that traces calls, this error may have overtaken some of them.
    if (!this.showsChannel && !this.cards.tracesCalls) this.cards.flush();
    this.calls.event("closed", cause);
  }
}
