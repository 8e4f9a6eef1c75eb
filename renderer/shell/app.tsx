import "./shell.css";
import { X } from "lucide-react";
import { useEffect, useRef } from "react";
import { useBridge } from "../bridge/engine";
import { HostDialog } from "../connections/host-dialog";
import { LogonDialog } from "../connections/logon-dialog";
import { RdpImportDialog } from "../connections/rdp-import-dialog";
import { TrustDialog } from "../connections/trust-dialog";
import { KeyUseDialog } from "../policy/key-use-dialog";
import { IconButton } from "../ui/controls";
import { Callout } from "../ui/status";
import { obeyDesktop } from "./desktop";
import { FileDrop } from "./file-drop";
import { useKeptFocus } from "./focus";
import { useView } from "./navigation";
import { ShortcutSheet } from "./shortcut-sheet";
import { Sidebar } from "./sidebar";
import { StatusBar } from "./status-bar";
import { ViewBoundary } from "./view-boundary";
import { VIEWS } from "./views";

const LOSSES = {
  down: "Disconnected from Cardbridge, so this page is no longer live. Trying again; check that `cardbridge serve` is running.",
  expired: "Cardbridge has restarted, and this page's token has expired. Open the new address that it printed.",
};

function Failure() {
  const failure = useBridge((bridge) => bridge.failure);
  if (!failure) return null;
  return (
    <div className="toast">
      <Callout tone="error" text={failure}>
        <IconButton icon={X} label="Dismiss" onClick={() => useBridge.setState({ failure: null })} />
      </Callout>
    </div>
  );
}

function Console({ live }: { live: boolean }) {
  const view = useView();
  const { Content, title } = VIEWS[view];
  const main = useRef<HTMLElement>(null);
  useKeptFocus(main, view);
  useEffect(obeyDesktop, []);
  return (
    <div className="console" inert={!live}>
      <button type="button" className="button skip-link" onClick={() => main.current?.focus()}>
        Skip to {title}
      </button>
      <Sidebar />
      <main ref={main} aria-label={title} tabIndex={-1}>
        <ViewBoundary key={view}>
          <Content />
        </ViewBoundary>
      </main>
      <StatusBar />
      <Failure />
      {/* Outside a section, a dialog's footer would count as a second one of the page. */}
      <section className="overlays">
        <HostDialog />
        <LogonDialog />
        <RdpImportDialog />
        <ShortcutSheet />
        {live && <FileDrop />}
        {live && <TrustDialog />}
        {live && <KeyUseDialog />}
      </section>
    </div>
  );
}

export function App() {
  const link = useBridge((bridge) => bridge.link);
  const ready = useBridge((bridge) => bridge.state !== null);
  return (
    <>
      {(link === "down" || link === "expired") && <Callout tone="error" text={LOSSES[link]} />}
      {ready && <Console live={link === "up"} />}
    </>
  );
}
