// Desktops on the lab's xrdp, each with a program that uses the cards.
import { type ClientName, logOff, SECOND_USER, startClient, startDesktopProgram } from "../lab/lab";
import { buildCommand, startRelayCommand } from "../lab/relay-command";
import { homeWithPolicy } from "./figures";

/** The built relay, with tracing and policy on. Its client is rdesktop with its own redirection off. */
export async function throughRelay() {
  buildCommand();
  const relay = await startRelayCommand({ home: homeWithPolicy() });
  startClient("rdesktop", { address: relay.address });
  const program = await startDesktopProgram();
  return { name: "Cardbridge", pid: relay.pid, program, context: await program.establishContext(), end: relay.stop };
}

/** A client's own redirection, with no relay. */
export async function throughClient(name: ClientName) {
  const client = startClient(name, { user: SECOND_USER, smartcard: true });
  const program = await startDesktopProgram(SECOND_USER);
  async function end() {
    program.close();
    await client.kill();
    await logOff(SECOND_USER);
  }
  return { name, pid: client.pid, program, context: await program.establishContext(), end };
}

export type BenchDesktop = Awaited<ReturnType<typeof throughClient | typeof throughRelay>>;
