import type { CardList } from "../../../shared/atr/card-list";
import { builtInName, type CardName } from "../../../shared/atr/names";
import { parseAtr } from "../../../shared/iso7816/atr";
import { Scope } from "../../../shared/pcsc/constants";
import { CardTypes } from "../../pcsc/card-types";
import type { ResourceManager } from "../../pcsc/resource-manager";

export function cardNames(atr: Uint8Array, manager: ResourceManager, list: CardList | null): CardName[] {
  const from = (source: CardName["source"], names: string[]) => names.map((name) => ({ source, name }));
  const builtIn = builtInName(parseAtr(atr));
  return [
    ...from("database", new CardTypes(manager.database, Scope.USER).list(atr, [])),
    ...from("built-in", builtIn ? [builtIn] : []),
    ...from("list", list?.namesOf(atr) ?? []),
  ];
}
