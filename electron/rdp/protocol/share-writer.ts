// The Share Control PDUs that Cardbridge sends when it is itself an end: [MS-RDPBCGR] 2.2.1.13 to 2.2.1.22.
import { encodeTerminated, WireWriter } from "../../../shared/wire";
import { type CapabilitySets, SERVER_CHANNEL_ID } from "./capability-sets";
import { CONTROL_ACTION, PDU_TYPE, PDU_TYPE_2 } from "./share";

const STREAM_LOW = 1;

/** A rectangle of 16-bit pixels. */
export interface Bitmap {
  left: number;
  top: number;
  /** A multiple of 2, so that each row fills whole 32-bit words. */
  width: number;
  height: number;
  /** The bottom row first. */
  pixels: Uint8Array;
}

/** Writes the PDUs of one share, from one MCS user. */
export class ShareWriter {
  constructor(
    private readonly shareId: number,
    private readonly source: number,
  ) {}

  demandActive(sets: CapabilitySets): Uint8Array {
    const SESSION_ID = 0;
    return this.#control(PDU_TYPE.DEMAND_ACTIVE, withCapabilities(new WireWriter(), "RDP", sets).u32(SESSION_ID));
  }

  confirmActive(sets: CapabilitySets): Uint8Array {
    return this.#control(
      PDU_TYPE.CONFIRM_ACTIVE,
      withCapabilities(new WireWriter().u16(SERVER_CHANNEL_ID), "MSTSC", sets),
    );
  }

  /** What a client sends after its Confirm Active. */
  clientFinalization(): Uint8Array[] {
    const [FIRST_AND_LAST, ENTRY_SIZE] = [3, 50];
    return [
      this.#synchronize(SERVER_CHANNEL_ID),
      this.#action(CONTROL_ACTION.COOPERATE),
      this.#action(CONTROL_ACTION.REQUEST),
      this.#data(PDU_TYPE_2.FONT_LIST, new WireWriter().zeros(4).u16(FIRST_AND_LAST).u16(ENTRY_SIZE)),
    ];
  }

  /** A host's answer to the Confirm Active. rdesktop waits for each answer before it goes on. */
  hostFinalization(userId: number): Uint8Array[] {
    return [this.#synchronize(userId), this.#action(CONTROL_ACTION.COOPERATE)];
  }

  grantControl(userId: number): Uint8Array {
    return this.#action(CONTROL_ACTION.GRANTED, userId, SERVER_CHANNEL_ID);
  }

  fontMap(): Uint8Array {
    const [FIRST_AND_LAST, ENTRY_SIZE] = [3, 4];
    return this.#data(PDU_TYPE_2.FONT_MAP, new WireWriter().zeros(4).u16(FIRST_AND_LAST).u16(ENTRY_SIZE));
  }

  /** 2.2.11.3: asks for no more graphics. */
  suppressOutput(): Uint8Array {
    return this.#data(PDU_TYPE_2.SUPPRESS_OUTPUT, new WireWriter().zeros(4));
  }

  /** 2.2.5.1 */
  errorInfo(code: number): Uint8Array {
    return this.#data(PDU_TYPE_2.SET_ERROR_INFO, new WireWriter().u32(code));
  }

  /** 2.2.9.1.1.3.1.2, uncompressed. */
  bitmap({ left, top, width, height, pixels }: Bitmap): Uint8Array {
    const [UPDATE_BITMAP, BITS_PER_PIXEL] = [1, 16];
    const wire = new WireWriter()
      .u16(UPDATE_BITMAP)
      .u16(1)
      .u16(left)
      .u16(top)
      .u16(left + width - 1)
      .u16(top + height - 1);
    return this.#data(
      PDU_TYPE_2.UPDATE,
      wire.u16(width).u16(height).u16(BITS_PER_PIXEL).u16(0).u16(pixels.length).bytes(pixels),
    );
  }

  #synchronize(target: number): Uint8Array {
    return this.#data(PDU_TYPE_2.SYNCHRONIZE, new WireWriter().u16(1).u16(target));
  }

  #action(action: number, grantId = 0, controlId = 0): Uint8Array {
    return this.#data(PDU_TYPE_2.CONTROL, new WireWriter().u16(action).u16(grantId).u32(controlId));
  }

  #data(type: number, body: WireWriter): Uint8Array {
    const bytes = body.finish();
    return this.#control(
      PDU_TYPE.DATA,
      new WireWriter()
        .u8(0)
        .u8(STREAM_LOW)
        .u16(4 + bytes.length)
        .u8(type)
        .zeros(3)
        .bytes(bytes),
    );
  }

  #control(type: number, body: WireWriter): Uint8Array {
    const bytes = body.finish();
    return new WireWriter()
      .u16(10 + bytes.length)
      .u16(type)
      .u16(this.source)
      .u32(this.shareId)
      .bytes(bytes)
      .finish();
  }
}

function withCapabilities(wire: WireWriter, descriptor: string, sets: CapabilitySets): WireWriter {
  const combined = new WireWriter().u16(sets.size).u16(0);
  for (const [type, data] of sets)
    combined
      .u16(type)
      .u16(4 + data.length)
      .bytes(data);
  const [name, bytes] = [encodeTerminated(descriptor, 1), combined.finish()];
  return wire.u16(name.length).u16(bytes.length).bytes(name).bytes(bytes);
}
