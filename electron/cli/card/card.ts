import type { Command } from "commander";
import { addAttestation } from "./attestation";
import { addCertificates } from "./certificates";
import { addCreate } from "./create";
import { addDestroy } from "./destroy";
import { addInventory } from "./inventory";
import { addVpcd } from "./lending";
import { addPins } from "./pins";

export function addCard(program: Command): void {
  const card = program.command("card").description("create and manage virtual cards");
  for (const add of [addCreate, addDestroy, addInventory, addPins, addCertificates, addAttestation, addVpcd]) add(card);
}
