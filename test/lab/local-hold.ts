// Another program on the workstation, straight on pcscd's socket, which costs no process.
import { PcscdPort, pcscdPath } from "../../electron/pcsc/system/pcscd-port";
import { Disposition, Protocol, ShareMode } from "../../shared/pcsc/constants";
import { READERS } from "./pcscd";
import { waitFor } from "./wait";

/** Makes Cardbridge hold cards through blocking native calls, as on Windows and macOS. */
export const THROUGH_LIBRARY = { LIBPCSCLITE_DELEGATE: "libpcsclite_real.so.1" };

async function connect(reader: string, shareMode: number) {
  const port = await PcscdPort.open(pcscdPath({}));
  const activation = { shareMode, protocols: Protocol.T1, initialization: Disposition.LEAVE };
  await waitFor(`the card in ${reader} to be free`, () => port.activate(reader, activation).catch(() => null));
  return port;
}

/** Begins a transaction, and resolves to the function that ends it. */
export async function holdCard(reader: string = READERS[0]) {
  const port = await connect(reader, ShareMode.SHARED);
  await port.lock();
  return () => port.close();
}

/** Resolves once pcscd lets another program have the card to itself. */
export async function cardIsFree(reader: string = READERS[0]) {
  await (await connect(reader, ShareMode.EXCLUSIVE)).close();
}
