// Picks certificates out of a card's responses, as they are read in pieces.
import { gunzipSync, unzlibSync } from "fflate";
import { concatBytes, toHex } from "../bytes";
import { scanTlvs, valueAt } from "../iso7816/tlv-scan";
import type { Call } from "./call";
import { CappedMap } from "./capped-map";

const MAX_BYTES = 16_384;
const [READ_BINARY, GET_DATA] = [0xb0, 0xcb];
/** PIV's other slots are for signing, encryption and doors. */
const PIV_AUTHENTICATION = "5C035FC105";

export interface ReadCertificate {
  der: Uint8Array;
  calls: number[];
}

interface Reading {
  first: number;
  bytes: Uint8Array;
  /** Whether the object can hold a certificate for logon. */
  wanted: boolean;
}

function unpacked(stored: Uint8Array): Uint8Array | null {
  try {
    if (stored[0] === 0x1f) return gunzipSync(stored, { out: new Uint8Array(MAX_BYTES) });
    // The minidriver's form: 01 00, the length, then zlib.
    if (stored[0] === 1 && stored[4] === 0x78)
      return unzlibSync(stored.subarray(4), { out: new Uint8Array(MAX_BYTES) });
  } catch {
    return null;
  }
  return stored;
}

/** From PIV's container, a GIDS data object, or a plain file. Null until it is whole. */
function certificateIn(bytes: Uint8Array): Uint8Array | null {
  const [outer] = scanTlvs(bytes);
  if (!outer) return null;
  const stored =
    outer.tag === 0x53 ? valueAt(bytes, 0x53, 0x70) : outer.tag >> 8 === 0xdf ? valueAt(bytes, outer.tag) : bytes;
  const der = stored && unpacked(stored);
  return der?.[0] === 0x30 && valueAt(der, 0x30) && valueAt(der, 0x30, 0x30)
    ? der.subarray(0, scanTlvs(der)[0]?.end)
    : null;
}

export class CertificateReader {
  readonly #readings = new CappedMap<string, Reading>(8);

  see({ apdu, place, id, record }: Call): ReadCertificate | null {
    if (!apdu) return null;
    const { command, data, statusWord } = apdu;
    const { ins, p1, p2 } = command;
    let reading = this.#readings.get(place);
    this.#readings.delete(place);
    const offset = ins === READ_BINARY ? (p1 & 0x80 ? p2 : (p1 << 8) | p2) : null;
    const continues =
      record.part?.step === "fetch" || record.part?.step === "retry" || offset === reading?.bytes.length;
    if (!continues) {
      const isPiv = command.data[2] === 0x5f;
      const wanted = offset === 0 || (ins === GET_DATA && (!isPiv || toHex(command.data) === PIV_AUTHENTICATION));
      reading = { first: id, bytes: new Uint8Array(0), wanted };
    }
    if (!reading?.wanted || !data || reading.bytes.length + data.length > MAX_BYTES) return null;
    reading.bytes = concatBytes(reading.bytes, data);
    const der = statusWord >> 8 === 0x61 ? null : certificateIn(reading.bytes);
    if (der) return { der, calls: [reading.first, id] };
    this.#readings.set(place, reading);
    return null;
  }
}
