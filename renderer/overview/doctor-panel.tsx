import { ChevronDown, ChevronUp, CreditCard, RefreshCw } from "lucide-react";
import { useEffect, useState } from "react";
import { type DoctorLink, LINK_NAMES, readerSummary, weakestLink } from "../../shared/doctor";
import { act, ask, showFailure, useEngine } from "../bridge/engine";
import { showOwnCards } from "../cards/cards-store";
import { Button } from "../ui/controls";
import type { Tone } from "../ui/health";
import { Panel } from "../ui/layout";
import { Callout, Status, Step } from "../ui/status";

/** A program that waits for a card to be inserted gets to it first. */
const SETTLING_MS = 1000;

const TONES: Record<DoctorLink["outcome"], Tone> = {
  passed: "ok",
  warning: "notice",
  failed: "error",
  skipped: "idle",
  "not-reached": "idle",
};

/** An empty reader is no cause for alarm. */
const isEmpty = ({ outcome, label }: DoctorLink) => outcome === "failed" && label === "None";
const toneOf = (link: DoctorLink): Tone => (isEmpty(link) ? "pending" : TONES[link.outcome]);
const wordsOf = ({ detail, remedy }: DoctorLink) => [detail, remedy].filter(Boolean).join(" ");

function useReadingWhenDue(due: boolean): void {
  useEffect(() => {
    if (!due) return;
    const timer = setInterval(() => {
      if (!document.hidden) ask("doctor.read", { asked: false }).catch(showFailure);
    }, SETTLING_MS);
    return () => clearInterval(timer);
  }, [due]);
}

export function DoctorPanel() {
  const { links, reader, otherReaders, reading, due } = useEngine((state) => state.doctor);
  const isVirtual = useEngine(({ cards }) => cards.cards.some((card) => card.reader === reader));
  const [open, setOpen] = useState(false);
  useReadingWhenDue(due);
  const weakest = weakestLink(links);
  const toCards = weakest && (isVirtual ? weakest.id !== "policy" : isEmpty(weakest));
  const actions = (
    <>
      <Button kind="quiet" icon={open ? ChevronUp : ChevronDown} aria-expanded={open} onClick={() => setOpen(!open)}>
        Details
      </Button>
      <Button icon={RefreshCw} aria-disabled={reading} onClick={() => reading || act("doctor.read", { asked: true })}>
        Check again
      </Button>
    </>
  );
  return (
    <Panel title="This computer" actions={actions}>
      {open ? (
        <ol className="steps">
          {links.map((link) => (
            <Step
              key={link.id}
              name={LINK_NAMES[link.id]}
              outcome={link.label}
              tone={toneOf(link)}
              detail={wordsOf(link) || `${link.label}.`}
            />
          ))}
          {otherReaders.map((other) => (
            <Step
              key={other.name}
              name={other.name}
              outcome="another reader"
              tone="idle"
              detail={readerSummary(other)}
            />
          ))}
        </ol>
      ) : (
        <>
          <ol className="doctor-links" aria-busy={reading}>
            {links.map((link) => (
              <li key={link.id} aria-label={`${LINK_NAMES[link.id]}: ${link.label}`} title={link.detail}>
                <Status tone={toneOf(link)} label={LINK_NAMES[link.id]} />
                <span className="clip muted">{link.label}</span>
              </li>
            ))}
          </ol>
          {weakest && (
            <Callout tone={toneOf(weakest)} text={wordsOf(weakest)}>
              {toCards && (
                <Button icon={CreditCard} onClick={showOwnCards}>
                  Virtual cards
                </Button>
              )}
            </Callout>
          )}
        </>
      )}
    </Panel>
  );
}
