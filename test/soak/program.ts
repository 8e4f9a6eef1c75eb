// A program on a host's pcscd socket. Each call that it counts crosses the RDP connection.
import { PcscdLink } from "../../electron/pcsc/system/pcscd-link";
import { toHex } from "../../shared/bytes";
import { returnCodeName } from "../../shared/pcsc/return-code";
import { waitFor } from "../lab/wait";

const TRANSACTIONS = 25;
const TRANSMITS_IN_ONE = 7;

export interface Card {
  socket: string;
  reader: string;
  /** One that it answers with 9000. */
  apdu: Uint8Array;
}

/** Resolves to the number of calls made. A program that is not `tidy` dies inside a transaction. */
export async function runProgram({ socket, reader, apdu }: Card, tidy: boolean): Promise<number> {
  const link = new PcscdLink(socket);
  let calls = 0;
  async function call(command, fields, data?) {
    const reply = await link.ask(command, fields, data);
    if (reply.result !== 0) throw new Error(`${command} on ${reader} returned ${returnCodeName(reply.result)}.`);
    calls++;
    return reply;
  }

  await link.ask("version", { major: 4, minor: 4 });
  const { context } = (await link.ask("establishContext", { scope: 0 })).fields;
  // The reader comes with the RDP client. The card is free of the last program only when it can be had alone.
  const { card, protocol } = await waitFor(`the card in ${reader}`, async () => {
    const reply = await link.ask("connect", { context, buffer: Buffer.from(reader), shareMode: 1, protocols: 3 });
    return reply.result === 0 && reply.fields;
  });
  const transmit = { card, protocols: protocol, sendPciSize: 8, sendSize: apdu.length, size: 258 };
  for (let i = 0; i < TRANSACTIONS; i++) {
    await call("beginTransaction", { card });
    await call("status", { card });
    for (let j = 0; j < TRANSMITS_IN_ONE; j++) {
      const response = toHex((await call("transmit", transmit, apdu)).data);
      if (!response.endsWith("9000")) throw new Error(`The card in ${reader} answered ${response}.`);
    }
    await call("endTransaction", { card });
  }
  if (tidy) {
    await call("disconnect", { card });
    await call("releaseContext", { context });
  } else await call("beginTransaction", { card });
  link.close();
  return calls;
}
