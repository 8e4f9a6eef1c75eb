import { fromHex } from "../../../shared/bytes";
import { Ins } from "../edge/instructions";
import { Status } from "../edge/status";
import type { CardClient } from "./card-client";
import { Channel, type Transmit } from "./channel";
import { GidsClient } from "./gids";
import { PivClient } from "./piv";

const BY_NAME = 0x0400;

/** `name` is the part of the AID that the answer to a SELECT repeats. */
const EDGES = [
  { aid: fromHex("A0 00 00 03 97 42 54 46 59"), name: fromHex("42 54 46 59"), Client: GidsClient },
  { aid: fromHex("A0 00 00 03 08 00 00 10 00"), name: fromHex("00 00 10 00"), Client: PivClient },
];
/** Proprietary, by its first digit, and of no application. */
const NOBODY = fromHex("F0 43 42 4E 4F 4E 45");

/** Selects the card's application. Null for a card that is neither GIDS nor PIV. */
export async function detectCard(transmit: Transmit): Promise<CardClient | null> {
  const channel = new Channel(transmit);
  const select = (aid: Uint8Array) => channel.send(Ins.SELECT, BY_NAME, aid);
  for (const { aid, name, Client } of EDGES) {
    const { status, data } = await select(aid);
    if (status !== Status.OK) continue;
    if (Buffer.from(data).includes(Buffer.from(name))) return new Client(channel);
    // Some cards accept any SELECT, and then know none of that application's commands.
    if ((await select(NOBODY)).status === Status.OK) continue;
    if ((await select(aid)).status === Status.OK) return new Client(channel);
  }
  return null;
}
