// The subject of a certificate in a card's response. It is named here, and not judged.
import { Gunzip, Unzlib } from "fflate";
import { concatBytes, toHex } from "../bytes";
import type { Names } from "./card-names";
import { scanTlvs, valueAt } from "./tlv-scan";

const [SEQUENCE, VERSION, OID, BMP_STRING] = [0x30, 0xa0, 0x06, 0x1e];
/** The subject is near the start, so no more than about this is ever inflated. */
const ENOUGH_BYTES = 8192;
const INFLATE_STEP = 256;
const MAX_SUBJECT_LENGTH = 300;

const ATTRIBUTES: Names = {
  550403: "CN",
  550404: "SN",
  550405: "serialNumber",
  550406: "C",
  550407: "L",
  550408: "ST",
  "55040A": "O",
  "55040B": "OU",
  "55042A": "GN",
  "2A864886F70D010901": "E",
  "0992268993F22C640101": "UID",
  "0992268993F22C640119": "DC",
};

function inflateStart(packed: Uint8Array, Stream: typeof Gunzip | typeof Unzlib): Uint8Array {
  let plain: Uint8Array = new Uint8Array(0);
  const stream = new Stream((chunk) => {
    plain = concatBytes(plain, chunk);
  });
  try {
    for (let at = 0; at < packed.length && plain.length < ENOUGH_BYTES; at += INFLATE_STEP)
      stream.push(packed.subarray(at, at + INFLATE_STEP), at + INFLATE_STEP >= packed.length);
  } catch {
    // What came before the damage may still hold the subject.
  }
  return plain;
}

function unpacked(stored: Uint8Array): Uint8Array {
  if (stored[0] === 0x1f && stored[1] === 0x8b) return inflateStart(stored, Gunzip);
  // The minidriver's form: 01 00, the length, then zlib.
  return stored[0] === 1 && stored[1] === 0 && stored[4] === 0x78 ? inflateStart(stored.subarray(4), Unzlib) : stored;
}

function attributeText(pair: Uint8Array): string[] {
  const [type, value] = scanTlvs(pair);
  if (type?.tag !== OID || !value) return [];
  const oid = toHex(pair.subarray(type.valueStart, type.end));
  const decoder = new TextDecoder(value.tag === BMP_STRING ? "utf-16be" : "utf-8");
  return [`${ATTRIBUTES[oid] ?? oid}=${decoder.decode(pair.subarray(value.valueStart, value.end))}`];
}

/** `CN=Alice, O=Example`, in the certificate's order, from DER that may be compressed as PIV or GIDS does it. */
export function certificateSubject(stored: Uint8Array): string | undefined {
  const der = unpacked(stored);
  const signed = der[0] === SEQUENCE ? valueAt(der, SEQUENCE, SEQUENCE) : undefined;
  if (!signed) return undefined;
  // RFC 5280 4.1: serial number, algorithm, issuer, validity, subject.
  const [serial, , , , subject] = scanTlvs(signed).filter(({ tag }) => tag !== VERSION);
  if (serial?.tag !== 0x02 || subject?.tag !== SEQUENCE) return undefined;
  const parts = scanTlvs(signed, subject.valueStart, subject.end)
    .flatMap((set) => scanTlvs(signed, set.valueStart, set.end))
    .flatMap(({ valueStart, end }) => attributeText(signed.subarray(valueStart, end)));
  return parts.join(", ").slice(0, MAX_SUBJECT_LENGTH) || "an empty subject";
}
