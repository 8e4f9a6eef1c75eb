import { useEffect, useState } from "react";
import type { KeyAnswer, KeyQuestion } from "../../shared/bridge/policy";
import { KEY_OPERATION_WORDS } from "../../shared/policy/card-commands";
import { act, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { count } from "../ui/format";
import { Fact } from "../ui/layout";

/** A click that was meant for what the dialog has just covered must not allow anything. */
const ARMING_MS = 500;

function Question({ question, behind }: { question: KeyQuestion; behind: number }) {
  const { id, host, reader, operation, key, expiresAt } = question;
  const [shownAt] = useState(Date.now);
  const [now, setNow] = useState(shownAt);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), ARMING_MS / 2);
    return () => clearInterval(timer);
  }, []);
  const unarmed = now - shownAt < ARMING_MS;
  const answer = (answer: KeyAnswer) => act("policy.answer", { id, answer });
  return (
    <Dialog title="Allow this use of your card?" onCancel={() => answer("deny")}>
      <p>
        <strong>{host}</strong> wants to {KEY_OPERATION_WORDS[operation]}. Allow it only if you have just done something
        there that needs your card.
      </p>
      <dl className="facts boxed">
        <Fact name="Reader">{reader}</Fact>
        <Fact name="Key" mono>
          {key}
        </Fact>
        <Fact name="Denied in">{`${Math.max(0, Math.ceil((expiresAt - now) / 1000))} s`}</Fact>
        <Fact name="Waiting">{behind > 0 && count(behind, "more question")}</Fact>
      </dl>
      <footer>
        <Button onClick={() => answer("deny")} data-initial>
          Deny
        </Button>
        <Button disabled={unarmed} onClick={() => answer("connection")}>
          Allow for this connection
        </Button>
        <Button kind="primary" disabled={unarmed} onClick={() => answer("once")}>
          Allow once
        </Button>
      </footer>
    </Dialog>
  );
}

export function KeyUseDialog() {
  const questions = useEngine(({ policy }) => policy.questions);
  const [first] = questions;
  return first ? <Question key={first.id} question={first} behind={questions.length - 1} /> : null;
}
