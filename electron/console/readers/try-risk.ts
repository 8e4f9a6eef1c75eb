import { parseCommand } from "../../../shared/iso7816/apdu";
import { secretOfCommand } from "../../../shared/trace/secrets";

const PRESENTS_PIN = "It presents a PIN, and a wrong one uses up a try.";
const PRESENTS_KEY = "It proves a key, and a wrong proof can use up a try or lock the card for good.";
const VERIFY = 0x20;
const PROPRIETARY_CLASSES = 0x80;

/** ISO 7816-4, 11.5, and GlobalPlatform's INITIALIZE UPDATE, which some cards count as a failure until it is completed. */
const RISKS: [instructions: number[], reason: string][] = [
  [[VERIFY, 0x21, 0x24, 0x25, 0x26, 0x28], PRESENTS_PIN],
  [[0x2c, 0x2d], "It presents a PUK, and a wrong one uses up a try."],
  [[0x50, 0x82, 0x86, 0x87], PRESENTS_KEY],
];

/** PERFORM SECURITY OPERATION and the commands that write: their data is masked, but no counter judges it. */
const UNCOUNTED = [0x2a, 0xd0, 0xd1, 0xd2, 0xd6, 0xd7, 0xda, 0xdb, 0xdc, 0xdd, 0xe0, 0xe2];

/** A VERIFY with no data. Over T=0, a fifth byte other than zero announces a PIN. */
export function asksPinStatus(apdu: Uint8Array): boolean {
  const [cla = 0, ins, , , length = 0] = apdu;
  return ins === VERIFY && cla < PROPRIETARY_CLASSES && apdu.length <= 5 && length === 0;
}

/** Why a command could use up a try, or null. Cards have PIN commands of their own, so what is unknown counts. */
export function tryRiskOf(apdu: Uint8Array): string | null {
  if (asksPinStatus(apdu)) return null;
  const [cla = 0, ins = 0] = apdu;
  const known = RISKS.find(([instructions]) => instructions.includes(ins));
  if (known) return known[1];
  if (!parseCommand(apdu)) return "Its length bytes do not fit it, so what the card makes of it cannot be told.";
  // PC/SC part 10 has a PIN pad's commands in this pseudo-APDU, with or without data.
  if (cla === 0xff && ins === 0xc2) return "It can make the reader's PIN pad present a PIN.";
  if (!secretOfCommand(apdu).secret || (cla < PROPRIETARY_CLASSES && UNCOUNTED.includes(ins))) return null;
  return "Cardbridge does not know this command, and its data could be a PIN or a key.";
}
