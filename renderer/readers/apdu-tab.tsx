import "./apdu.css";
import { Eraser, FileInput, Terminal } from "lucide-react";
import { useState } from "react";
import { MAX_SCRIPT_LENGTH, type TryRisk } from "../../shared/bridge/readers";
import { messageOf } from "../../shared/errors";
import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { decodeText } from "../../shared/text-encoding";
import { act, ask, showFailure, useEngine } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { ShowCalls } from "../traffic/show-calls";
import { chooseFiles } from "../ui/choose-files";
import { Button, CopyButton, IconButton } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Tick } from "../ui/form";
import { Empty } from "../ui/layout";
import { Callout } from "../ui/status";
import { ApduInput } from "./apdu-input";
import { ApduLogView, logText } from "./apdu-log-view";

const EXAMPLES = {
  "Select PIV": "00 A4 04 00 09 A0 00 00 03 08 00 00 10 00 00",
  "Select GIDS": "00 A4 04 00 09 A0 00 00 03 97 42 54 46 59 00",
  "Get a challenge": "00 84 00 00 08",
};

const HOLDING =
  "The card may have accepted a PIN or key, so hosts and programs are kept waiting. It is reset when you release it, or after a minute with no command.";

async function scriptIn(file: File): Promise<string> {
  if (file.size > 2 * MAX_SCRIPT_LENGTH) throw new Error(`${file.name} is too long for a script. Send it in parts.`);
  return decodeText(new Uint8Array(await file.arrayBuffer()));
}

function RiskDialog({ risks, onSend, onCancel }: { risks: TryRisk[]; onSend(): void; onCancel(): void }) {
  return (
    <Dialog title="This could use up a try" onCancel={onCancel}>
      <p>Nothing has been sent. A card blocks its PIN or key after a few wrong tries, and some cannot be unblocked.</p>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <ul className="dialog-list" tabIndex={0} aria-label="Commands at risk">
        {risks.map(({ line, command, reason }, index) => (
          <li key={index}>
            <p className="mono clip">{command.replaceAll("*", "•")}</p>
            <small className="muted">
              Line {line}. {reason}
            </small>
          </li>
        ))}
      </ul>
      <footer>
        <Button onClick={onCancel} data-initial>
          Cancel
        </Button>
        <Button kind="danger" onClick={onSend}>
          Send anyway
        </Button>
      </footer>
    </Dialog>
  );
}

export function ApduTab({ reader: { name: reader } }: { reader: ReaderSnapshot }) {
  const { state = "closed", revision = 0 } =
    useEngine(({ readers }) => readers.consoles.find((each) => each.reader === reader)) ?? {};
  const { entries = [], history = [], connection = null } = useAnswer("apdu.log", { reader }, revision)?.result ?? {};
  // Neither what is typed nor an answer in the clear outlives this tab.
  const [script, setScript] = useState("");
  const [answers, setAnswers] = useState<Record<number, string>>({});
  const [options, setOptions] = useState({ stopOnError: true, follow: true });
  const [question, setQuestion] = useState<{ script: string; risks: TryRisk[] } | null>(null);
  const [problem, setProblem] = useState<string | null>(null);

  async function send(sent: string, accepted: number[] = []): Promise<void> {
    setProblem(null);
    setQuestion(null);
    setScript("");
    const giveBack = () => setScript((typed) => typed || sent);
    try {
      const result = await ask("apdu.run", { reader, script: sent, ...options, accepted });
      if ("answers" in result) return setAnswers((old) => ({ ...old, ...result.answers }));
      setQuestion({ script: sent, risks: result.risks });
    } catch (error) {
      setProblem(messageOf(error));
    }
    giveBack();
  }
  function clear(): void {
    setAnswers({});
    act("apdu.clear", { reader });
  }
  const open = () => chooseFiles(([file]) => file && scriptIn(file).then(setScript, showFailure));
  const release = () => act("apdu.release", { reader });
  const option = (name: keyof typeof options, label: string) => (
    <Tick
      type="checkbox"
      label={label}
      checked={options[name]}
      onChange={({ target }) => setOptions({ ...options, [name]: target.checked })}
    />
  );

  return (
    <>
      {entries.length > 0 ? (
        <ApduLogView entries={entries} answers={answers} />
      ) : (
        <Empty
          icon={Terminal}
          title="Talk to the card"
          text="Type a command in hex, or paste a script for scriptor or opensc-tool. Cardbridge asks before anything that could use up a PIN try."
        >
          {Object.entries(EXAMPLES).map(([name, command]) => (
            <Button key={name} onClick={() => send(command)}>
              {name}
            </Button>
          ))}
        </Empty>
      )}
      <div className="apdu-prompt">
        {state === "holding" && <Callout tone="notice" text={HOLDING} />}
        {problem && <Callout tone="error" text={problem} />}
        <ApduInput text={script} history={history} onChange={setScript} onSend={() => send(script)} />
        <div className="apdu-controls">
          {option("stopOnError", "Stop on error")}
          {option("follow", "Follow 61xx and 6Cxx")}
          <span className="push" />
          <IconButton icon={FileInput} label="Open a script" onClick={open} />
          {entries.length > 0 && <CopyButton text={logText(entries)} label="Copy the log" />}
          {entries.length > 0 && <IconButton icon={Eraser} label="Clear the log and history" onClick={clear} />}
          {connection !== null && <ShowCalls connection={connection} />}
          <Button disabled={state === "closed"} onClick={release}>
            {state === "running" ? "Stop" : "Release"}
          </Button>
          <Button kind="primary" disabled={state === "running"} onClick={() => send(script)}>
            Send
          </Button>
        </div>
      </div>
      {question && (
        <RiskDialog
          risks={question.risks}
          onSend={() => send(question.script, [...new Set(question.risks.map(({ line }) => line))])}
          onCancel={() => setQuestion(null)}
        />
      )}
    </>
  );
}
