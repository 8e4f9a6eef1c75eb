import { type SubmitEvent, useEffect, useState } from "react";
import { LOCAL_PROGRAMS } from "../../shared/policy/policy";
import { useEngine } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { Button } from "../ui/controls";
import { hexPairs } from "../ui/format";
import { Panel } from "../ui/layout";
import { Callout, Status } from "../ui/status";

function Verdicts({ host }: { host: string }) {
  const switches = useEngine((state) => state.switches);
  const facts = useEngine(({ policy, pcsc }) =>
    JSON.stringify([policy.machine, policy.user, pcsc.readers.map(({ name, atr }) => [name, atr])]),
  );
  const [revision, setRevision] = useState(0);
  useEffect(() => void (facts && setRevision((last) => last + 1)), [facts]);
  const answer = useAnswer("policy.test", { host }, revision);
  if (answer?.input.host !== host) return <p className="panel-note">Looking the host up…</p>;
  const { readers, problem } = answer.result;
  if (problem) return <Callout tone="error" text={problem} />;
  if (readers.length === 0)
    return <p className="panel-note">There is no reader to test. Plug one in, or create a card.</p>;
  return (
    <ul className="policy-verdicts">
      {readers.map(({ reader, atr, verdict }) => {
        const off = !switches.enabled || switches.disabledReaders.includes(reader);
        return (
          <li key={reader} aria-label={reader}>
            <strong className="clip" title={atr ? `${reader}\n${hexPairs(atr)}` : reader}>
              {reader}
            </strong>
            {verdict.action === "deny" ? (
              <Status tone="error" label="Denied" />
            ) : (
              <Status tone={off ? "notice" : "ok"} label={off ? "Allowed, but switched off" : "Allowed"} />
            )}
            <small className="muted">
              {atr ? "With its card" : "While empty"}: {verdict.reason}.
            </small>
          </li>
        );
      })}
    </ul>
  );
}

export function TesterPanel() {
  const hosts = useEngine((state) => state.hosts);
  const [host, setHost] = useState("");
  // Not at each key, which would look up every half-typed name.
  function submit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    setHost(String(new FormData(event.currentTarget).get("host")).trim());
  }
  return (
    <Panel title="What would happen">
      <form className="policy-tester" onSubmit={submit}>
        <input
          name="host"
          aria-label="Host to test"
          placeholder="desktop.example.com"
          list="policy-hosts"
          maxLength={300}
          autoComplete="off"
          spellCheck={false}
        />
        <datalist id="policy-hosts">
          {[...new Set([...hosts.map(({ address }) => address), LOCAL_PROGRAMS])].map((address) => (
            <option key={address} value={address} />
          ))}
        </datalist>
        <Button type="submit">Test</Button>
      </form>
      <div aria-live="polite">
        {host ? (
          <Verdicts host={host} />
        ) : (
          <p className="panel-note">Give a host to see which readers it would get, and why.</p>
        )}
      </div>
    </Panel>
  );
}
