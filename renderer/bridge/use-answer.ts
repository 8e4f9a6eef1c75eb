import { useEffect, useRef, useState } from "react";
import type { Command, Input, Result } from "../../shared/bridge/commands";
import { ask, showFailure, useBridge } from "./engine";

/**
 * The engine's newest answer to a question, which is asked again when it or `revision` changes, or while `unfinished`
 * says so. One request is out at a time, so a busy page asks less often rather than falling behind.
 */
export function useAnswer<C extends Command>(
  command: C,
  input: Input<C>,
  revision: number,
  unfinished?: (result: Result<C>) => boolean,
): { input: Input<C>; result: Result<C> } | null {
  const live = useBridge(({ link }) => link === "up");
  const wanted = JSON.stringify([input, revision, live]);
  const [answer, setAnswer] = useState<{ asked: string; input: Input<C>; result: Result<C> } | null>(null);
  const busy = useRef(false);

  useEffect(() => {
    if (!live || busy.current || (answer?.asked === wanted && !unfinished?.(answer.result))) return;
    busy.current = true;
    ask(command, input)
      .finally(() => {
        busy.current = false;
      })
      .then((result) => setAnswer({ asked: wanted, input, result }), showFailure);
  }, [live, answer, wanted, command, input, unfinished]);

  return answer;
}
