import { join } from "node:path";
import * as z from "zod";
import type { RemoteCard } from "../../../shared/bridge/remote";
import { UserError } from "../../../shared/errors";
import { StoredFile } from "../../storage/stored-file";

const MAX_MACHINES = 500;

const Card = z.object({ instanceId: z.string(), name: z.string(), createdAt: z.number(), interface: z.string() });
const Machine = z.object({ address: z.string(), user: z.string(), cards: z.array(Card) });
export type SavedMachine = z.infer<typeof Machine>;

/** Windows compares device instance ids without case. */
const without = (cards: RemoteCard[], instanceId: string) =>
  cards.filter((card) => card.instanceId.toUpperCase() !== instanceId.toUpperCase());

function machineIn(machines: SavedMachine[], address: string): SavedMachine {
  const machine = machines.find((each) => each.address === address);
  if (!machine) throw new UserError(`${address} is not among your machines any more. Add it again.`);
  return machine;
}

/** The machines that the user manages, by HOST:PORT, each with the cards that this console created there. */
export class SavedMachines {
  readonly #file: StoredFile<{ machines: SavedMachine[] }>;

  constructor(folder: string) {
    this.#file = new StoredFile(join(folder, "machines.json"), {
      version: 1,
      schema: z.object({ machines: z.array(Machine) }),
      empty: () => ({ machines: [] }),
    });
  }

  get problem(): string | null {
    return this.#file.problem;
  }

  get all(): SavedMachine[] {
    return this.#file.value.machines;
  }

  get(address: string): SavedMachine {
    return machineIn(this.all, address);
  }

  save(address: string, user: string): void {
    this.#file.update(({ machines }) => {
      const known = machines.find((each) => each.address === address);
      if (known) known.user = user;
      else if (machines.length < MAX_MACHINES) machines.push({ address, user, cards: [] });
      else throw new UserError(`There are ${MAX_MACHINES} machines already. Forget one first.`);
    });
  }

  forget(address: string): void {
    this.#file.update((draft) => {
      draft.machines = draft.machines.filter((each) => each.address !== address);
    });
  }

  /** A target gives a freed instance id to its next card, so an older entry with this one is of a card that is gone. */
  addCard(address: string, card: RemoteCard): void {
    this.#file.update(({ machines }) => {
      const machine = machineIn(machines, address);
      machine.cards = [...without(machine.cards, card.instanceId), card];
    });
  }

  forgetCard(address: string, instanceId: string): void {
    this.#file.update(({ machines }) => {
      const machine = machineIn(machines, address);
      machine.cards = without(machine.cards, instanceId);
    });
  }
}
