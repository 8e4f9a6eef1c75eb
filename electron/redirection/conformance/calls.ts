// The calls that both the IOCTL probes and the rule probes make.
import { fromHex } from "../../../shared/bytes";
import { AUTOALLOCATE } from "../../../shared/pcsc/constants";
import type { Charset } from "../../../shared/rdpesc/charset";
import type { RedirHandle } from "../../../shared/rdpesc/common";
import type { Bench } from "./probe";

/** GET DATA of the historical bytes. It changes nothing, and any status word will do. */
const HARMLESS_APDU = fromHex("00CA5F5200");

export async function listReaders(bench: Bench, { suffix }: Charset, fmszReadersIsNULL = 0, cchReaders = AUTOALLOCATE) {
  return bench.client[`ListReaders${suffix}`]({
    ...(await bench.context()),
    cBytes: 0,
    mszGroups: null,
    fmszReadersIsNULL,
    cchReaders,
  });
}

export function transmit(
  { client }: Bench,
  { hCard, protocol }: { hCard: RedirHandle; protocol: number },
  cbRecvLength = 258,
) {
  const ioSendPci = { dwProtocol: protocol, cbExtraBytes: 0, pbExtraBytes: null };
  const command = { cbSendLength: HARMLESS_APDU.length, pbSendBuffer: HARMLESS_APDU };
  return client.Transmit({ hCard, ioSendPci, ...command, pioRecvPci: null, fpbRecvBufferIsNULL: 0, cbRecvLength });
}

export function status(
  { client }: Bench,
  hCard: RedirHandle,
  { suffix }: Charset,
  fmszReaderNamesIsNULL = 0,
  cchReaderLen = AUTOALLOCATE,
) {
  return client[`Status${suffix}`]({ hCard, fmszReaderNamesIsNULL, cchReaderLen, cbAtrLen: 32 });
}
