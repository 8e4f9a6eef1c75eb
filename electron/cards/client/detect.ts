import { fromHex } from "../../../shared/bytes";
import { Ins } from "../edge/instructions";
import { Status } from "../edge/status";
import type { CardClient } from "./card-client";
import { Channel, type Transmit } from "./channel";
import { GidsClient } from "./gids";
import { PivClient } from "./piv";

const BY_NAME = 0x0400;

const EDGES = [
  { aid: fromHex("A0 00 00 03 97 42 54 46 59"), Client: GidsClient },
  { aid: fromHex("A0 00 00 03 08 00 00 10 00"), Client: PivClient },
];

/** Selects the card's application. Null for a card that is neither GIDS nor PIV. */
export async function detectCard(transmit: Transmit): Promise<CardClient | null> {
  const channel = new Channel(transmit);
  for (const { aid, Client } of EDGES) {
    if ((await channel.send(Ins.SELECT, BY_NAME, aid)).status === Status.OK) return new Client(channel);
  }
  return null;
}
