import { hostTitle } from "../../shared/bridge/hosts";
import { useEngine } from "../bridge/engine";
import { agentHealth } from "../cards/remote/remote-health";
import { useChecks } from "../checks/check-health";
import { foremostHost, hostHealth } from "../connections/host-health";
import { serviceHealth } from "../readers/reader-health";
import { Status } from "../ui/status";

export function StatusBar() {
  const enabled = useEngine(({ switches }) => switches.enabled);
  const service = useEngine(({ pcsc }) => pcsc.service);
  const host = useEngine(({ hosts }) => foremostHost(hosts));
  const version = useEngine(({ about }) => about.version);
  const agent = useEngine(({ agent }) => agent);
  const managed = agentHealth(agent);
  const checks = useChecks().filter(({ live }) => live);
  const health = host && hostHealth(host);
  return (
    <footer className="status-bar">
      <Status tone={enabled ? "ok" : "notice"} label={enabled ? "Redirection on" : "Redirection off"} />
      <Status {...serviceHealth(service)} />
      {managed.tone !== "idle" && <Status tone={managed.tone} label={`Remote management: ${managed.label}`} />}
      {health && <Status tone={health.tone} label={`${health.label}: ${hostTitle(host)}`} />}
      {checks.map((check) => (
        <Status key={check.id} tone={check.health.tone} label={`${check.name}: ${check.health.label}`} />
      ))}
      <span className="push">Cardbridge {version}</span>
    </footer>
  );
}
