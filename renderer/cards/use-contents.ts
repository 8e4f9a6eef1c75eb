import { useEffect, useState } from "react";
import type { CardResults } from "../../shared/bridge/card-commands";
import { CARD_WORK_LABEL } from "../../shared/bridge/cards";
import type { CardSnapshot } from "../../shared/cards/card";
import { ask, showFailure, useEngine } from "../bridge/engine";
import { hasFaults } from "./card-health";

type Reading = CardResults["cards.read"];

/**
 * What the card holds, read through its reader as any program would. It is read again when it may have changed, but not
 * while a host is using it, or a fault is set that the reading would spring.
 */
export function useContents(card: CardSnapshot): Reading & { readAgain(): void } {
  const { instanceId: id, reader } = card;
  const revision = useEngine(({ cards }) => cards.revision);
  const inUse = useEngine(({ pcsc }) =>
    pcsc.sessions.some(
      ({ label, contexts }) =>
        label !== CARD_WORK_LABEL && contexts.some(({ handles }) => handles.some((handle) => handle.reader === reader)),
    ),
  );
  const [asked, setAsked] = useState(0);
  const [last, setLast] = useState<Reading & { revision: number; asked: number }>({
    contents: null,
    problem: null,
    revision: -1,
    asked: -1,
  });
  const [busy, setBusy] = useState(false);
  const stale = last.asked !== asked || (last.revision !== revision && !inUse);
  const wanted = stale && card.inserted && !hasFaults(card);

  useEffect(() => {
    if (!wanted || busy) return;
    setBusy(true);
    ask("cards.read", { id })
      .catch((error): Reading => {
        showFailure(error);
        return { contents: null, problem: "The card could not be read. Try again." };
      })
      .then(({ contents, problem }) => {
        setLast((before) => ({ contents: contents ?? before.contents, problem, revision, asked }));
        setBusy(false);
      });
  }, [wanted, busy, id, revision, asked]);

  return { contents: last.contents, problem: last.problem, readAgain: () => setAsked((count) => count + 1) };
}
