import type { Command } from "commander";
import { UserError } from "../../shared/errors";
import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { jsonOption, type PcscChoice, pcscOption, tpmOption, withEngine } from "./options";
import { print, printTable } from "./output";

const CARD_WORDS: Record<ReaderSnapshot["card"], string> = {
  absent: "no card",
  present: "card",
  mute: "card does not answer",
  unpowered: "card, not powered",
  unavailable: "unavailable",
};

const USE_WORDS: Record<ReaderSnapshot["usedLocally"], string> = {
  no: "",
  shared: ", in use",
  exclusive: ", in exclusive use",
};

export function addReaders(program: Command): void {
  program
    .command("readers")
    .description("list the readers, their state and their cards' ATRs")
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(jsonOption())
    .action((options: PcscChoice & { json?: boolean }) =>
      withEngine({ pcsc: options.pcsc, tpm: options.tpm }, async ({ manager, redirector }) => {
        const { service, readers: found } = manager.snapshot();
        const readers = found.map(({ name, kind, card, atr, usedLocally, cardTypes, aliases, groups }) => {
          return {
            name,
            kind,
            card,
            atr,
            redirected: redirector.allows(name),
            usedLocally,
            cardTypes,
            aliases,
            groups,
          };
        });
        if (options.json) await print(JSON.stringify({ service, readers }));
        else if (readers.length > 0) {
          const rows = readers.map(({ name, card, usedLocally, redirected, atr }) => {
            return [name, CARD_WORDS[card] + USE_WORDS[usedLocally], redirected ? "on" : "off", atr];
          });
          await printTable([["READER", "STATE", "REDIRECTION", "ATR"], ...rows]);
        } else if (service.state === "off") await print("No readers: system readers are off (--pcsc none).");
        else if (!service.problem) await print("No readers. Plug one in, and run this again.");
        if (service.problem && service.state !== "off") throw new UserError(service.problem);
      }),
    );
}
