// Programs on a host's pcscd socket. Each call that they count crosses the RDP connection.
import { PcscdLink } from "../../electron/pcsc/system/pcscd-link";
import { toHex } from "../../shared/bytes";
import { ShareMode } from "../../shared/pcsc/constants";
import { returnCodeName } from "../../shared/pcsc/return-code";
import { waitFor } from "../lab/wait";

const PROGRAMS_AT_ONCE = 16;
const STEPS = 60;
const STEPS_TO_A_TRANSACTION = 20;

export const totals = { calls: 0, programs: 0, connections: 0 };

export interface Card {
  socket: string;
  reader: string;
  /** One that it answers with 9000. */
  apdu: Uint8Array;
}

async function startProgram({ socket, reader, apdu }: Card, shareMode: number) {
  const link = new PcscdLink(socket);
  await link.ask("version", { major: 4, minor: 4 });
  const { context } = (await link.ask("establishContext", { scope: 0 })).fields;
  const { card, protocol } = await waitFor(`the card in ${reader}`, async () => {
    const reply = await link.ask("connect", { context, buffer: Buffer.from(reader), shareMode, protocols: 3 });
    return reply.result === 0 && reply.fields;
  });
  totals.programs++;

  async function call(command, fields = {}, data?) {
    const reply = await link.ask(command, { context, card, ...fields }, data);
    if (reply.result !== 0) throw new Error(`${command} on ${reader} returned ${returnCodeName(reply.result)}.`);
    totals.calls++;
    return reply;
  }

  async function transmit(): Promise<void> {
    const fields = { protocols: protocol, sendPciSize: 8, sendSize: apdu.length, size: 258 };
    const response = toHex((await call("transmit", fields, apdu)).data);
    if (!response.endsWith("9000")) throw new Error(`The card in ${reader} answered ${response}.`);
  }

  return {
    call,
    async work(steps: number) {
      for (let step = 0; step < steps; step++) {
        const held = step % STEPS_TO_A_TRANSACTION === 0;
        if (held) await call("beginTransaction");
        await transmit();
        if (held) await call("endTransaction");
        await call("status");
      }
    },
    async leave() {
      await call("disconnect");
      await call("releaseContext");
      link.close();
    },
    die: () => link.close(),
  };
}

/** Programs that share the card. Half of them then leave in good order, and the rest die, one inside a transaction. */
export async function runPrograms(card: Card, steps = STEPS): Promise<void> {
  // The reader comes with the RDP client. The card is free of those that died only when it can be had alone.
  await (await startProgram(card, ShareMode.EXCLUSIVE)).leave();
  const programs = await Promise.all(
    Array.from({ length: PROGRAMS_AT_ONCE }, () => startProgram(card, ShareMode.SHARED)),
  );
  await Promise.all(programs.map((program) => program.work(steps)));
  await Promise.all(programs.splice(PROGRAMS_AT_ONCE / 2).map((program) => program.leave()));
  await programs[0].call("beginTransaction");
  for (const program of programs) program.die();
}
