import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { act, useEngine } from "../bridge/engine";
import { Switch } from "../ui/controls";
import { PageHeader } from "../ui/layout";
import { Tabs } from "../ui/tabs";
import { ApduTab } from "./apdu-tab";
import { AttributesTab } from "./attributes-tab";
import { CertificatesTab } from "./certificates-tab";
import { HistoryPanel } from "./history-panel";
import { cardHealth, cardKey, isSwitchedOn, UNPLUGGED } from "./reader-health";
import { useReaders } from "./readers-store";
import { StatusTab } from "./status-tab";

const TABS = [
  { id: "status", title: "Status" },
  { id: "certificates", title: "Certificates" },
  { id: "attributes", title: "Attributes" },
  { id: "console", title: "APDU console" },
] as const;

export function ReaderDetail({ reader }: { reader: ReaderSnapshot }) {
  const on = useEngine(({ switches }) => isSwitchedOn(reader, switches));
  const tab = useReaders((state) => state.tab);
  return (
    <section className="reader" aria-label={reader.name}>
      <PageHeader title={reader.name} health={cardHealth(reader)}>
        {reader.kind === "virtual" && <span className="tag">Virtual</span>}
        <span className="muted reader-switch-name">Redirect</span>
        <Switch
          label={`Redirect ${reader.name}`}
          on={on}
          onChange={(next) => act("switches.setReader", { reader: reader.name, on: next })}
        />
      </PageHeader>
      <Tabs label="About this reader" tabs={TABS} current={tab} onChange={(next) => useReaders.setState({ tab: next })}>
        {tab === "status" && <StatusTab reader={reader} />}
        {tab === "certificates" && <CertificatesTab key={cardKey(reader)} reader={reader} />}
        {tab === "attributes" && <AttributesTab key={cardKey(reader)} reader={reader} />}
        {tab === "console" && <ApduTab reader={reader} />}
      </Tabs>
    </section>
  );
}

export function UnpluggedReader({ name }: { name: string }) {
  return (
    <section className="page" aria-label={name}>
      <PageHeader title={name} health={UNPLUGGED} />
      <HistoryPanel reader={name} />
    </section>
  );
}
