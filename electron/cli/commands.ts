import type { Command } from "commander";

/** In the order of the help. Each is loaded only when it is wanted, so a relay holds none of the console's code. */
const COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  serve: async () => (await import("./serve")).addServe,
  doctor: async () => (await import("./doctor")).addDoctor,
  selftest: async () => (await import("./selftest")).addSelfTest,
  readers: async () => (await import("./readers")).addReaders,
  relay: async () => (await import("./relay")).addRelay,
  connect: async () => (await import("./connect")).addConnect,
  host: async () => (await import("./host")).addHost,
  "pcsc-socket": async () => (await import("./pcsc-socket")).addPcscSocket,
  card: async () => (await import("./card/card")).addCard,
  agent: async () => (await import("./agent")).addAgent,
  monitor: async () => (await import("./monitor")).addMonitor,
  service: async () => (await import("./service")).addService,
  policy: async () => (await import("./policy")).addPolicy,
  diagnose: async () => (await import("./diagnose")).addDiagnose,
  compare: async () => (await import("./compare")).addCompare,
  decode: async () => (await import("./decode")).addDecode,
  redact: async () => (await import("./redact")).addRedact,
  atr: async () => (await import("./atr")).addAtr,
};

export const COMMAND_NAMES = Object.keys(COMMANDS);

export const isCommand = (name: string): boolean => Object.hasOwn(COMMANDS, name);

/** Adds it to `program`, unless it is there already. */
export async function addCommand(program: Command, name: string): Promise<Command> {
  const find = () => program.commands.find((each) => each.name() === name);
  if (!find()) (await COMMANDS[name]?.())?.(program);
  const command = find();
  if (!command) throw new Error(`there is no command ${name}`);
  return command;
}
