import { Microscope } from "lucide-react";
import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { inspectAtr } from "../atr/atr-store";
import { act, useEngine } from "../bridge/engine";
import { cardKind } from "../cards/card-health";
import { showCard } from "../cards/cards-store";
import { Holdings } from "../connections/holdings";
import { Button, CopyButton, IconButton } from "../ui/controls";
import { Tick } from "../ui/form";
import { count, hexPairs } from "../ui/format";
import { Fact, Panel } from "../ui/layout";
import { HistoryPanel } from "./history-panel";
import { protocolName, stateFlags } from "./reader-health";
import { useHeld } from "./use-reading";

const LOCAL_USE = {
  no: null,
  shared: "A local program has the card open. The system does not say which.",
  exclusive: "A local program has the card to itself, so hosts are refused. Look for gpg's scdaemon, or a browser.",
};

function TypePicker({ reader: { atr, cardTypes, pickedType } }: { reader: ReaderSnapshot }) {
  const pick = (name: string | null) => act("readers.pickCardType", { atr, name });
  const forget = pickedType !== undefined && <Button onClick={() => pick(null)}>Forget the pick</Button>;
  return (
    <Panel title="Which card is this?" actions={forget}>
      <p className="panel-lead">
        {count(cardTypes.length, "card type")} match this ATR. Your pick is kept for every card that has it.
      </p>
      <div className="type-picks" role="radiogroup" aria-label="Card type">
        {[...cardTypes].sort().map((name) => (
          <Tick
            key={name}
            type="radio"
            name="card-type"
            label={name}
            checked={name === pickedType}
            onChange={() => pick(name)}
          />
        ))}
      </div>
    </Panel>
  );
}

export function StatusTab({ reader }: { reader: ReaderSnapshot }) {
  const sessions = useEngine(({ pcsc }) => pcsc.sessions);
  const card = useEngine(({ cards }) => cards.cards.find((each) => each.reader === reader.name));
  const held = useHeld(reader);
  const local = LOCAL_USE[reader.usedLocally];
  const atr = hexPairs(reader.atr);
  return (
    <div className="page">
      <Panel title="State">
        <dl className="facts">
          <Fact name="Card">
            {card && (
              <span className="reader-card">
                <button type="button" className="link clip" title={card.name} onClick={() => showCard(card.instanceId)}>
                  {card.name}
                </button>
                <span className="tag">{cardKind(card)}</span>
                {!card.inserted && <span className="tag">Removed</span>}
              </span>
            )}
          </Fact>
          <Fact name="ATR" mono>
            {atr && (
              <>
                {atr}
                <CopyButton text={atr} label="Copy the ATR" />
                <IconButton icon={Microscope} label="Inspect the ATR" onClick={() => inspectAtr(atr)} />
              </>
            )}
          </Fact>
          <Fact name="Card type">{reader.pickedType ?? reader.cardTypes.join(" or ")}</Fact>
          <Fact name="Protocol">{protocolName(reader.protocol)}</Fact>
          <Fact name="Flags" mono>
            {stateFlags(reader)}
          </Fact>
          <Fact name="Activity">
            {count(reader.transmitCount, "APDU")}, {count(reader.state >>> 16, "card event")}
          </Fact>
          <Fact name="Aliases">{reader.aliases.join(", ")}</Fact>
          <Fact name="Groups">{reader.groups.join(", ")}</Fact>
        </dl>
      </Panel>
      {reader.cardTypes.length > 1 && <TypePicker reader={reader} />}
      <Panel title="Held by">
        <Holdings sessions={sessions} reader={reader.name} />
        {(local || !held) && (
          <p className={`panel-note ${held ? "ruled" : ""}`}>{local ?? "Nobody has this reader open."}</p>
        )}
      </Panel>
      <HistoryPanel reader={reader.name} />
    </div>
  );
}
