// Virtual cards in a command that keeps running: the vault's passphrase, faults, and vpcd.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { CardFaults } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import type { CardManager } from "../../cards/manager/card-manager";
import { changeFaults, NO_FAULTS } from "../../cards/manager/faults";
import type { VpcdAddress } from "../../cards/vpcd";
import { parseVpcdAddress } from "../../console/cards/inputs";
import type { Engine, EngineOptions } from "../../console/engine";
import { type MetricsChoice, untilStopped, usage, withEngine } from "../options";
import { print, warn } from "../output";
import { onChange } from "../reports";
import { askUnseen } from "../secrets";
import { namedCardCommand, withNamedCard } from "./card-command";

interface Fault {
  /** With none, every card. */
  card?: string;
  change: Partial<CardFaults>;
  resetEvery?: number;
}

export interface FaultChoice {
  fault?: Fault[];
}

const FAULTS = "mute, slow=MS, pull, unplugged, atr=HEX or reset=MS";
const FORM =
  /^(?:(?<card>.+):)?(?:(?<flag>mute|pull|unplugged)|slow=(?<slow>\d+)|atr=(?<atr>.*)|reset=(?<reset>[1-9]\d{1,7}))$/;

function parseFault(text: string): Fault {
  const parts = FORM.exec(text)?.groups;
  if (!parts) throw new InvalidArgumentError(`Choose ${FAULTS}.`);
  const { card, flag, slow, atr, reset } = parts;
  if (reset) return { card, change: {}, resetEvery: Number(reset) };
  const change = flag
    ? { [flag === "pull" ? "pullInTransaction" : flag]: true }
    : slow
      ? { delay: Number(slow) }
      : { atr };
  changeFaults(NO_FAULTS, change);
  return { card, change };
}

export function faultOption(): Option {
  return new Option("--fault <[card:]fault>", `make a virtual card, or all, misbehave: ${FAULTS}`).argParser<Fault[]>(
    (text, before = []) => [...before, usage(parseFault)(text)],
  );
}

function applyFaults(cards: CardManager, faults: Fault[], everyCard = cards.snapshot().cards): void {
  for (const { card, change, resetEvery } of faults) {
    const targets = card === undefined ? everyCard : [cards.find(card)];
    if (targets.length === 0)
      throw new UserError(
        cards.snapshot().problems[0] ?? "There is no virtual card to give a fault. Create one first.",
      );
    for (const { instanceId } of targets) {
      cards.setFaults(instanceId, change);
      const exists = () => cards.snapshot().cards.some((each) => each.instanceId === instanceId);
      if (resetEvery) setInterval(() => exists() && cards.resetCard(instanceId), resetEvery).unref();
    }
  }
}

/** As `withEngine`. A locked vault does not stop the command, which has the other readers to serve. */
export function withLentCards(
  { fault = [], ...options }: Omit<EngineOptions, "folder"> & FaultChoice & MetricsChoice,
  work: (engine: Engine) => Promise<void>,
): Promise<void> {
  return withEngine({ ...options, checksLibrary: false }, work, async ({ cards }) => {
    const { vault, protection } = cards.snapshot();
    if (vault === "locked" && protection === "passphrase" && process.stdin.isTTY) {
      const passphrase = await askUnseen("Vault passphrase, or Enter to go on without virtual cards");
      if (passphrase) await cards.unlock(passphrase);
    }
    applyFaults(cards, fault);
  });
}

export function addVpcd(parent: Command): void {
  namedCardCommand(parent, "vpcd", "plug a card into this computer's own PC/SC service, through vpcd, until stopped")
    .option("--address <host:port>", "where vpcd listens (default: 127.0.0.1:35963)", usage(parseVpcdAddress))
    .addOption(faultOption())
    .action((id, { address, fault = [] }: FaultChoice & { address?: VpcdAddress }, command) =>
      withNamedCard(id, command, async (card, { cards }) => {
        const stopped = untilStopped();
        const { instanceId, name, inserted } = card;
        applyFaults(cards, fault, [card]);
        await cards.plugIntoVpcd(instanceId, address);
        await print(`ready ${cards.find(instanceId).vpcd?.address} has "${name}"`);
        if (!inserted) warn("The card is removed, so the reader is empty. Insert it with cardbridge card insert.");
        const absence = onChange(warn);
        const destroyed = new Promise<never>((_resolve, reject) => {
          const stopListening = cards.changed.on(() => {
            const now = cards.snapshot().cards.find((each) => each.instanceId === instanceId);
            // The instance id may already be another card's.
            if (!now?.vpcd) reject(new UserError("The card has been destroyed, or its file is damaged."));
            absence(now?.vpcd?.connected === false ? "The card is out of vpcd, until both are back." : null);
          });
          void stopped.then(stopListening);
        });
        // While the card is out there is no socket, and nothing else keeps the process running.
        const running = setInterval(() => {}, 2 ** 30);
        await Promise.race([stopped, destroyed]).finally(() => clearInterval(running));
      }),
    );
}
