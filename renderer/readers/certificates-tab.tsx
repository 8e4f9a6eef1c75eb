import { Download, FileBadge, RefreshCw } from "lucide-react";
import { CARD_TYPE_NAMES, PIV_SLOTS, SLOT_NAMES } from "../../shared/bridge/cards";
import type { CardSurvey } from "../../shared/bridge/readers";
import type { LogonCheck } from "../../shared/cards/logon-fitness";
import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { CertificateFacts, Fingerprint } from "../connections/certificate";
import { Button, CopyButton, IconButton } from "../ui/controls";
import type { Health } from "../ui/health";
import { Empty, Fact, Panel } from "../ui/layout";
import { Progress } from "../ui/progress";
import { saveFile } from "../ui/save-file";
import { Callout, Status, ToneIcon } from "../ui/status";
import { cardHealth, hasWorkingCard } from "./reader-health";
import { useHeld, useReading } from "./use-reading";

const VERDICTS: Record<LogonCheck["outcome"], Health> = {
  ok: { tone: "ok", label: "Fit for logon" },
  warning: { tone: "notice", label: "May fail at logon" },
  error: { tone: "error", label: "Unfit for logon" },
};

const CHECK_NAMES: Record<LogonCheck["id"], string> = {
  validity: "Dates",
  usage: "Usage",
  upn: "UPN",
  sid: "SID",
  key: "Key",
};

function Certificate({ survey, found }: { survey: CardSurvey; found: CardSurvey["certificates"][number] }) {
  const { key, certificate, fitness } = found;
  const slot = survey.applet === "piv" && PIV_SLOTS.find((known) => known === key);
  const title = slot ? `Slot ${slot}: ${SLOT_NAMES[slot]}` : `Key ${key}`;
  if (!certificate || !fitness) {
    return (
      <Panel title={title} actions={<Status {...VERDICTS.error} />}>
        <p className="panel-note">Its certificate is damaged. Put it on the card again, or enrol for a new one.</p>
      </Panel>
    );
  }
  const actions = (
    <>
      <Status {...VERDICTS[fitness.outcome]} />
      <CopyButton text={certificate.pem} label="Copy the certificate" />
      <IconButton
        icon={Download}
        label="Save the certificate"
        onClick={() => saveFile(`certificate-${key}.crt`, "application/x-pem-file", certificate.pem)}
      />
    </>
  );
  return (
    <Panel title={title} actions={actions}>
      <dl className="facts">
        <CertificateFacts certificate={certificate} />
        <Fact name="Usage">{certificate.usages.join(", ")}</Fact>
        <Fact name="Serial number" mono>
          {certificate.serialNumber}
        </Fact>
        <Fact name="SHA-256" mono>
          <Fingerprint hex={certificate.fingerprint} />
        </Fact>
      </dl>
      <ul className="logon-checks">
        {fitness.checks.map(({ id, outcome, finding, remedy }) => (
          <li key={id} className="step" aria-label={`${CHECK_NAMES[id]}: ${outcome}`}>
            <ToneIcon tone={VERDICTS[outcome].tone} />
            <span>{CHECK_NAMES[id]}</span>
            <div>
              <p>{finding}</p>
              {remedy && <p className="muted">{remedy}</p>}
            </div>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

function triesHealth(tries: number): Health {
  if (tries === 0) return { tone: "error", label: "Blocked. Unblock it with the PUK or the admin key." };
  return tries === 1 ? { tone: "notice", label: "1 try left" } : { tone: "ok", label: `${tries} tries left` };
}

export function CertificatesTab({ reader }: { reader: ReaderSnapshot }) {
  const inUse = useHeld(reader) || reader.usedLocally !== "no";
  const working = hasWorkingCard(reader);
  const { result, problem, busy, read } = useReading("readers.survey", reader.name, working && !inUse);
  if (!working) {
    const text = "Insert a card that answers. Its certificates are read without a PIN, and judged for a Windows logon.";
    return <Empty icon={FileBadge} title={cardHealth(reader).label} text={text} />;
  }
  if (!result && !problem && !busy) {
    const text =
      "Reading takes its turn, and uses no PIN try. It selects the card's application anew, after which some cards ask for their PIN again.";
    return (
      <Empty icon={FileBadge} title="The card is in use" text={text}>
        <Button kind="primary" onClick={read}>
          Read the certificates
        </Button>
      </Empty>
    );
  }
  return (
    <div className="page">
      {busy && <Progress label="Reading the card" />}
      {problem && (
        <Callout tone="notice" text={problem}>
          <Button onClick={read}>Try again</Button>
        </Callout>
      )}
      {result && (
        <Panel title="Card" actions={<IconButton icon={RefreshCw} label="Read the card again" onClick={read} />}>
          <dl className="facts">
            <Fact name="Application">
              {result.applet
                ? CARD_TYPE_NAMES[result.applet]
                : "Neither GIDS nor PIV. Read its certificates with its maker's tools."}
            </Fact>
            <Fact name="PIN">{result.pinTriesLeft !== null && <Status {...triesHealth(result.pinTriesLeft)} />}</Fact>
            <Fact name="Certificates">
              {result.applet && (result.certificates.length || "None, so it cannot log on. Enrol for one.")}
            </Fact>
          </dl>
        </Panel>
      )}
      {result?.certificates.map((found) => (
        <Certificate key={found.key} survey={result} found={found} />
      ))}
      {Boolean(result?.certificates.length) && (
        <p className="muted">
          Only the domain can tell whether it trusts the issuer, and whether a certificate is revoked.
        </p>
      )}
    </div>
  );
}
