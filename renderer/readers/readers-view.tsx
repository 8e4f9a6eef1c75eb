import "./readers.css";
import { CreditCard, Usb } from "lucide-react";
import type { ReaderSnapshot, ServiceSnapshot } from "../../shared/pcsc/snapshot";
import { act, useEngine } from "../bridge/engine";
import { cardKind } from "../cards/card-health";
import { showCard } from "../cards/cards-store";
import { Holdings } from "../connections/holdings";
import { liveConnection } from "../connections/host-health";
import { showView } from "../shell/navigation";
import { Button, CopyButton, Switch } from "../ui/controls";
import { count, hexPairs } from "../ui/format";
import { Empty, Fact, ViewHeader } from "../ui/layout";
import { Callout, Sentence, Status } from "../ui/status";
import { cardHealth, isSwitchedOn, protocolName, SYSTEM_READERS_OFF, serviceHealth, stateFlags } from "./reader-health";

const LOCAL_USE = { no: null, shared: "A local program has it open", exclusive: "A local program has it exclusively" };

function Reader({ reader }: { reader: ReaderSnapshot }) {
  const on = useEngine(({ switches }) => isSwitchedOn(reader, switches));
  const sessions = useEngine(({ pcsc }) => pcsc.sessions);
  const card = useEngine(({ cards }) => cards.cards.find((each) => each.reader === reader.name));
  return (
    <section className="panel reader" aria-label={reader.name}>
      <header>
        <h2 className="clip" title={reader.name}>
          {reader.name}
        </h2>
        {reader.kind === "virtual" && <span className="tag">Virtual</span>}
        <Status {...cardHealth(reader)} />
        <span className="push muted">Redirect</span>
        <Switch
          label={`Redirect ${reader.name}`}
          on={on}
          onChange={(next) => act("switches.setReader", { reader: reader.name, on: next })}
        />
      </header>
      <div className="reader-facts">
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
            {reader.atr && (
              <>
                {hexPairs(reader.atr)}
                <CopyButton text={hexPairs(reader.atr)} label="Copy the ATR" />
              </>
            )}
          </Fact>
          <Fact name="Card type">{reader.cardTypes.join(", ")}</Fact>
          <Fact name="Protocol">{protocolName(reader.protocol)}</Fact>
          <Fact name="State" mono>
            {stateFlags(reader)}
          </Fact>
          <Fact name="Local use">{LOCAL_USE[reader.usedLocally]}</Fact>
        </dl>
        <dl className="facts">
          <Fact name="Activity">
            {count(reader.transmitCount, "APDU")}, {count(reader.state >>> 16, "card event")}
          </Fact>
          <Fact name="Aliases">{reader.aliases.join(", ")}</Fact>
          <Fact name="Groups">{reader.groups.join(", ")}</Fact>
        </dl>
      </div>
      <Holdings sessions={sessions} reader={reader.name} />
    </section>
  );
}

function NoReaders({ service }: { service: ServiceSnapshot }) {
  const title = service.state === "running" ? "No readers" : serviceHealth(service).label;
  const advice = service.state === "off" ? SYSTEM_READERS_OFF : (service.problem ?? "Plug in a smart-card reader.");
  const text = service.state === "off" ? advice : `${advice} Readers appear here as soon as they are found.`;
  const locked = useEngine(({ cards }) => cards.vault === "locked");
  return (
    <Empty icon={Usb} title={title} text={<Sentence text={text} />}>
      <Button icon={CreditCard} onClick={() => showView("cards")}>
        {locked ? "Unlock your virtual cards" : "Use a virtual card"}
      </Button>
    </Empty>
  );
}

export function ReadersView() {
  const { readers, service } = useEngine(({ pcsc }) => pcsc);
  const enabled = useEngine(({ switches }) => switches.enabled);
  const observed = useEngine(({ hosts }) => hosts.find((host) => host.mode === "observe" && liveConnection(host)));
  return (
    <>
      <ViewHeader title="Readers">
        <span className="muted clip">To a host, a reader that is switched off looks unplugged.</span>
      </ViewHeader>
      {readers.length === 0 ? (
        <NoReaders service={service} />
      ) : (
        <div className="page">
          {service.problem && <Callout tone="error" text={service.problem} />}
          {observed && (
            <Callout
              tone="notice"
              text={`The RDP client serves its own readers to ${observed.address}, which Cardbridge only observes. It counts as a local program here, and the switches do not apply to it.`}
            />
          )}
          {!enabled && (
            <Callout tone="notice" text="Redirection is off, so Cardbridge gives no host any of these readers.">
              <Button onClick={() => act("switches.setAll", { on: true })}>Turn on</Button>
            </Callout>
          )}
          {readers.map((reader) => (
            <Reader key={reader.name} reader={reader} />
          ))}
        </div>
      )}
    </>
  );
}
