import { useEffect, useState } from "react";
import type { Result } from "../../shared/bridge/commands";
import { messageOf } from "../../shared/errors";
import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { ask, useEngine } from "../bridge/engine";

/** Whether any session has a handle on the reader. */
export function useHeld({ name }: ReaderSnapshot): boolean {
  return useEngine(({ pcsc }) =>
    pcsc.sessions.some(({ contexts }) => contexts.some(({ handles }) => handles.some(({ reader }) => reader === name))),
  );
}

/** Asks a question that takes the reader's turn: `atOnce`, or else when `read` is called. */
export function useReading<C extends "readers.survey" | "readers.attributes">(
  command: C,
  reader: string,
  atOnce: boolean,
) {
  const [round, setRound] = useState(atOnce ? 1 : 0);
  const [answer, setAnswer] = useState<{ round: number; result?: Result<C>; problem?: string }>({ round: 0 });
  useEffect(() => {
    if (round === 0) return;
    ask<"readers.survey" | "readers.attributes">(command, { reader }).then(
      (result) => setAnswer({ round, result: result as Result<C> }),
      (error) => setAnswer({ round, problem: messageOf(error) }),
    );
  }, [command, reader, round]);
  const busy = answer.round !== round;
  return { ...answer, busy, read: () => setRound(busy ? round : round + 1) };
}
