import { TPKT_VERSION } from "../../../../shared/rdp/frames";
import { ProtocolError } from "../../../../shared/wire";
import { noteNoChannel } from "../../rdpdr-handshake";
import type { RdpdrObserver } from "../../rdpdr-observer";
import { CompressedChannelError, RdpStream } from "./rdp-stream";
import type { Segment } from "./segment";
import type { Trouble } from "./troubles";

const Handshake = { CLIENT_HELLO: 1, SERVER_HELLO: 2, FINISHED: 20 } as const;
const X224 = { REQUEST: 0xe0, DATA: 0xf0 } as const;
const TLS_APPLICATION_DATA = Buffer.of(23, 3);
const RDP_PORT = ":3389";

/** One TCP connection of a capture, which may turn out to be RDP. */
export class CapturedConnection {
  #observer: RdpdrObserver | null = null;
  #stream: RdpStream | null;
  #failure: Trouble | null = null;
  readonly #seen = new Set<number | "request" | "in-clear" | "encrypted" | "payload">();
  /** For each end, the packet after which nothing that it sent has been decrypted. */
  readonly #gaps = new Map<string, number>();
  readonly #finished = new Set<string>();
  readonly #firstPacket: number;
  readonly #onRdpPort: boolean;

  constructor(first: Segment, observe: (client: string) => RdpdrObserver) {
    this.#firstPacket = first.packet;
    this.#onRdpPort = first.from.endsWith(RDP_PORT) || first.to.endsWith(RDP_PORT);
    this.#stream = new RdpStream({
      opened: (client, asksForRdpdr) => {
        const observer = observe(client);
        this.#observer = observer;
        if (!asksForRdpdr) noteNoChannel("client", (kind, detail) => observer.note(kind, detail));
      },
      pdu: (pdu) => this.#observer?.see(pdu),
    });
  }

  /** Whether it was read as far as the client's list of channels. */
  get isOpened(): boolean {
    return this.#observer !== null;
  }

  /** Whether it is known to be RDP, or on RDP's port. */
  get isRdp(): boolean {
    return this.isOpened || this.#seen.has("request") || this.#onRdpPort;
  }

  take(segment: Segment): void {
    const { from, start, decrypted, packet } = segment;
    if (!this.#stream) return;
    if (start.length > 0) this.#classify(segment);
    if (segment.afterGap && !this.#gaps.has(from)) this.#gaps.set(from, packet);
    // tshark also calls data what it could not dissect, such as a cut record.
    if (decrypted.length > 0 && this.#seen.has(Handshake.FINISHED)) {
      this.#gaps.delete(from);
      this.#read(segment);
    }
    if (segment.fin) this.#finished.add(from);
    if (!this.#stream || !(segment.reset || this.#finished.size === 2)) return;
    this.#stream = null;
    if (this.#gaps.size === 0) void this.#observer?.close();
  }

  trouble(hasKeys: boolean): Trouble | null {
    const [gap] = this.#gaps.values();
    if (this.#failure) return this.#failure;
    if (this.#observer) return gap === undefined ? null : { kind: "gap", packet: gap };
    const kind = this.#whyUnread(hasKeys);
    return kind && { kind, packet: this.#firstPacket };
  }

  #whyUnread(hasKeys: boolean): Trouble["kind"] | null {
    const saw = this.#seen;
    if (saw.has("in-clear") && this.isRdp) return "not-tls";
    if (!saw.has("request") && !saw.has(Handshake.CLIENT_HELLO)) {
      return saw.has("encrypted") || (this.isRdp && saw.has("payload")) ? "late" : null;
    }
    if (!this.isRdp) return null;
    if (saw.has(Handshake.SERVER_HELLO) && !hasKeys) return "no-keys";
    if (this.#gaps.size > 0) return "gap";
    return saw.has(Handshake.SERVER_HELLO) && !saw.has(Handshake.FINISHED) ? "wrong-keys" : "no-logon";
  }

  #classify({ start, handshake }: Segment): void {
    const tpdu = start[0] === TPKT_VERSION && start[1] === 0 ? start[5] : undefined;
    if (tpdu === X224.REQUEST && !this.#seen.has("payload")) this.#seen.add("request");
    if (tpdu === X224.DATA && !this.#seen.has(Handshake.CLIENT_HELLO)) this.#seen.add("in-clear");
    if (TLS_APPLICATION_DATA.equals(start.subarray(0, 2))) this.#seen.add("encrypted");
    for (const type of handshake) this.#seen.add(type);
    this.#seen.add("payload");
  }

  #read({ from, decrypted, packet }: Segment): void {
    try {
      this.#stream?.push(from, decrypted);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#stream = null;
      this.#failure =
        error instanceof CompressedChannelError
          ? { kind: "compressed", packet }
          : { kind: "malformed", packet, detail: error.message };
    }
  }
}
