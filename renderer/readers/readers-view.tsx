import "./database.css";
import "./readers.css";
import { CreditCard, Usb } from "lucide-react";
import type { ReaderDatabase } from "../../shared/bridge/readers";
import type { ReaderSnapshot, ServiceSnapshot } from "../../shared/pcsc/snapshot";
import { checkMask } from "../../shared/reg/mask-check";
import { act, useEngine } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { showOwnCards } from "../cards/cards-store";
import { liveConnection } from "../connections/host-health";
import { Button } from "../ui/controls";
import { count } from "../ui/format";
import type { Health } from "../ui/health";
import { Empty, Entry, ViewHeader } from "../ui/layout";
import { Callout, Sentence } from "../ui/status";
import { CardTypesPage } from "./card-types-page";
import { NamesPage } from "./names-page";
import { ReaderDetail, UnpluggedReader } from "./reader-detail";
import { cardHealth, isSwitchedOn, SYSTEM_READERS_OFF, serviceHealth, UNPLUGGED } from "./reader-health";
import { showReader, useReaders } from "./readers-store";

function NoReaders({ service }: { service: ServiceSnapshot }) {
  const title = service.state === "running" ? "No readers" : serviceHealth(service).label;
  const advice = service.state === "off" ? SYSTEM_READERS_OFF : (service.problem ?? "Plug in a smart-card reader.");
  const text = service.state === "off" ? advice : `${advice} Readers appear here as soon as they are found.`;
  const locked = useEngine(({ cards }) => cards.vault === "locked");
  return (
    <Empty icon={Usb} title={title} text={<Sentence text={text} />}>
      <Button icon={CreditCard} onClick={showOwnCards}>
        {locked ? "Unlock your virtual cards" : "Use a virtual card"}
      </Button>
    </Empty>
  );
}

function Notices() {
  const { readers, service, databaseProblem } = useEngine(({ pcsc }) => pcsc);
  const enabled = useEngine(({ switches }) => switches.enabled);
  const observed = useEngine(({ hosts }) => hosts.find((host) => host.mode === "observe" && liveConnection(host)));
  const any = readers.length > 0;
  return (
    <div className="reader-notices">
      {databaseProblem && <Callout tone="error" text={databaseProblem} />}
      {any && service.problem && <Callout tone="error" text={service.problem} />}
      {any && observed && (
        <Callout
          tone="notice"
          text={`The RDP client serves its own readers to ${observed.address}, which Cardbridge only observes. It counts as a local program here, and the switches do not apply to it.`}
        />
      )}
      {any && !enabled && (
        <Callout tone="notice" text="Redirection is off, so Cardbridge gives no host any of these readers.">
          <Button onClick={() => act("switches.setAll", { on: true })}>Turn on</Button>
        </Callout>
      )}
    </div>
  );
}

function typesHealth({ cardTypes }: ReaderDatabase): Health {
  const flawed = cardTypes.filter((type) => checkMask(type)).length;
  if (flawed > 0) return { tone: "notice", label: `${flawed} of ${cardTypes.length} cannot match` };
  return cardTypes.length > 0
    ? { tone: "ok", label: count(cardTypes.length, "type") }
    : { tone: "idle", label: "None" };
}

function namesHealth({ aliases, groups }: ReaderDatabase): Health {
  if (aliases.length + groups.length === 0) return { tone: "idle", label: "None" };
  const named = `${aliases.length} ${aliases.length === 1 ? "alias" : "aliases"}`;
  return { tone: "ok", label: `${named}, ${count(groups.length, "group")}` };
}

export function ReadersView() {
  const { readers, service } = useEngine(({ pcsc }) => pcsc);
  const { unplugged, databaseRevision } = useEngine((state) => state.readers);
  const switches = useEngine((state) => state.switches);
  const database = useAnswer("readers.database", {}, databaseRevision)?.result;
  const { page, reader: chosen } = useReaders();

  const gone = unplugged.find((name) => name === chosen);
  const reader = readers.find(({ name }) => name === chosen) ?? (gone ? undefined : readers[0]);
  const current = page === "reader" ? (reader?.name ?? gone) : undefined;
  const detailOf = (each: ReaderSnapshot) =>
    [each.kind === "virtual" && "Virtual", !isSwitchedOn(each, switches) && "Switched off", ...each.aliases]
      .filter(Boolean)
      .join(", ");
  const entries = [
    ...readers.map((each) => ({ name: each.name, detail: detailOf(each), health: cardHealth(each) })),
    ...unplugged
      .filter((name) => !readers.some((each) => each.name === name))
      .map((name) => ({ name, health: UNPLUGGED })),
  ];

  function detail() {
    if (page === "types") return database && <CardTypesPage types={database.cardTypes} />;
    if (page === "names") return database && <NamesPage database={database} />;
    if (reader) return <ReaderDetail key={reader.name} reader={reader} />;
    return gone ? <UnpluggedReader name={gone} /> : <NoReaders service={service} />;
  }

  return (
    <>
      <ViewHeader title="Readers">
        <span className="muted clip">To a host, a reader that is switched off looks unplugged.</span>
      </ViewHeader>
      <Notices />
      <div className="split">
        <div className="side-list reader-list">
          <h2>Readers</h2>
          <ul aria-label="Readers">
            {entries.map((entry) => (
              <Entry
                key={entry.name}
                {...entry}
                title={entry.name}
                current={entry.name === current}
                onClick={() => showReader(entry.name)}
              />
            ))}
            {entries.length === 0 && (
              <Entry
                name="None found"
                health={{ tone: "idle", label: "See what to do" }}
                current={page === "reader"}
                onClick={() => useReaders.setState({ page: "reader" })}
              />
            )}
          </ul>
          <h2>Database</h2>
          {database && (
            <ul aria-label="Database">
              <Entry
                name="Aliases and groups"
                health={namesHealth(database)}
                current={page === "names"}
                onClick={() => useReaders.setState({ page: "names" })}
              />
              <Entry
                name="Card types"
                health={typesHealth(database)}
                current={page === "types"}
                onClick={() => useReaders.setState({ page: "types" })}
              />
            </ul>
          )}
        </div>
        {detail()}
      </div>
    </>
  );
}
