// Debian's Prometheus at two instances, promtool at our rules, and systemd's own check of our unit.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useCard, useCommand } from "../lab/fixtures";
import { ACCOUNT, APDU, READERS } from "../lab/lab";
import { labSource } from "../lab/place";
import { startPyscard } from "../lab/pyscard";
import { buildCommand } from "../lab/relay-command";
import { endChild, waitFor } from "../lab/wait";
import { scratchFolder } from "../support/scratch";
import { cardRig } from "./cards-commands-rig";

beforeAll(buildCommand);

const deployed = (path) => labSource(`../../deploy/${path}`);
const [LENDER, WATCHER] = ["127.0.0.1:9816", "127.0.0.1:9817"];

async function usePrometheus(folder) {
  const configuration = {
    global: { scrape_interval: "500ms", evaluation_interval: "500ms" },
    rule_files: [deployed("prometheus/alerts.yml")],
    scrape_configs: [{ job_name: "cardbridge", static_configs: [{ targets: [LENDER, WATCHER] }] }],
  };
  writeFileSync(join(folder, "prometheus.yml"), JSON.stringify(configuration));
  const args = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:9090"];
  const child = spawn("prometheus", args, { cwd: folder, stdio: "ignore" });
  onTestFinished(() => endChild(child));
  const ask = (query) =>
    fetch(`http://127.0.0.1:9090/api/v1/query?${new URLSearchParams({ query })}`).then((r) => r.json());
  /** Waits until the query gives a series, and resolves to the instances that have one. */
  const sees = (query) =>
    waitFor(query, async () => {
      const series = (await ask(query).catch(() => ({}))).data?.result ?? [];
      return series.length > 0 && series.map(({ metric }) => metric.instance).sort();
    });
  return { ask, sees };
}

test("Prometheus scrapes two instances, and sees calls, a wrong PIN, a certificate's end and a pulled card", async () => {
  const [lender, watcher] = [cardRig(), cardRig()];
  const { ask, sees } = await usePrometheus(lender.home);
  const card = await useCard();
  await watcher.card("test-logon --upn alice@example.test");
  const monitor = useCommand(["monitor", "--metrics", WATCHER, "--pcsc", "none"], {
    env: watcher.vault,
    traced: false,
  });
  await useCommand(["pcsc-socket", lender.socket, "--metrics", LENDER]).ready();
  expect(await monitor.ready()).toBe(`http://${WATCHER}/metrics`);

  const program = startPyscard({ ...process.env, PCSCLITE_CSOCK_NAME: lender.socket });
  await program.ask(`(card := SCardConnect(SCardEstablishContext(0)[1], "${READERS[0]}", 2, 3)[1])`);
  await program.ask(`SCardTransmit(card, SCARD_PCI_T1, ${JSON.stringify([...APDU.verify("11112222")])})`);
  expect(await sees('cardbridge_calls_total{call="Transmit",result="SCARD_S_SUCCESS"} == 1')).toEqual([LENDER]);
  expect(await sees('cardbridge_call_duration_seconds_count{call="Transmit"} == 1')).toEqual([LENDER]);
  expect(await sees('cardbridge_findings{rule="wrong-pin",severity="error"} == 1')).toEqual([LENDER]);
  expect(await sees('cardbridge_connections{way="socket"} == 1')).toEqual([LENDER]);
  expect(await sees('cardbridge_readers{kind="system"} == 2')).toEqual([LENDER]);
  expect(await sees('cardbridge_cards{kind="system",state="present"} == 1')).toEqual([LENDER]);

  expect(await sees('cardbridge_certificate_expiry_days{kind="virtual"} > 1')).toEqual([WATCHER]);

  await card.pull();
  expect(await sees('ALERTS{alertname="CardbridgeCardPulled",alertstate="firing"}')).toEqual([LENDER]);
  expect(await sees("cardbridge_card_events_total == 1")).toEqual([LENDER]);
  expect(await sees('cardbridge_cards{state="present"} == 1')).toEqual([WATCHER]);

  const pages = await Promise.all([LENDER, WATCHER].map((at) => fetch(`http://${at}/metrics`).then((r) => r.text())));
  for (const input of pages) {
    // It would have seconds for the certificates, which admins count in days.
    const { stderr } = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
    expect(stderr.replace(/.*instead of "days"/, "").trim()).toBe("");
    expect(input).not.toMatch(/alice|Virtual PCD|labhost|python|\/tmp|3B[0-9A-F]{4}/i);
  }
  const { panels } = JSON.parse(readFileSync(deployed("grafana/dashboard.json"), "utf8"));
  for (const { expr } of panels.flatMap(({ targets }) => targets)) {
    const { status } = await ask(expr.replaceAll("$instance", ".*").replaceAll("$__rate_interval", "1m"));
    expect(status, expr).toBe("success");
    expect(pages.join(""), expr).toContain(/cardbridge_\w+/.exec(expr)[0]);
  }
  const statusOf = async (path, method) => (await fetch(`http://${WATCHER}${path}`, { method })).status;
  expect([await statusOf("/", "GET"), await statusOf("/metrics", "POST")]).toEqual([404, 405]);
});

test("promtool accepts the alert rules, and each fires for the right workstation", () => {
  const promtool = (...args) => String(execFileSync("promtool", args));
  expect(promtool("check", "rules", deployed("prometheus/alerts.yml"))).toContain("SUCCESS: 10 rules");
  expect(promtool("test", "rules", labSource("../fixtures/prometheus/alerts-test.yml"))).toContain("SUCCESS");
});

test("systemd accepts the unit, and its command runs a mode from a file with a credential", async () => {
  const folder = scratchFolder();
  const unit = readFileSync(deployed("systemd/cardbridge@.service"), "utf8");
  const built = labSource("../../dist/cardbridge.cjs");
  writeFileSync(join(folder, "cardbridge@.service"), unit.replace("ExecStart=cardbridge", `ExecStart=${built}`));
  const verdict = spawnSync("systemd-analyze", ["verify", join(folder, "cardbridge@desk.service")], {
    encoding: "utf8",
  });
  expect([verdict.status, verdict.stderr]).toEqual([0, ""]);

  // The lab has an /etc of its own.
  mkdirSync("/etc/cardbridge/services", { recursive: true });
  const configuration = { version: 1, mode: "agent", listen: "127.0.0.1:0", user: [ACCOUNT.user] };
  writeFileSync("/etc/cardbridge/services/desk.json", JSON.stringify(configuration));
  writeFileSync(join(folder, "password"), "from-systemd\n");
  writeFileSync(join(folder, "passphrase"), "vault words");
  const args = /^ExecStart=cardbridge (.*)/m.exec(unit)[1].replace("%i", "desk").split(" ");
  const service = useCommand(args, { env: { CREDENTIALS_DIRECTORY: folder }, traced: false });
  const line = `create --name A --machine ${await service.ready()} --user ${ACCOUNT.user}`;
  expect(await cardRig().card(line, { CARDBRIDGE_PASSWORD: "from-systemd" })).toContain("Created");
  expect(await service.stop()).toBe(0);

  writeFileSync("/etc/cardbridge/services/desk.json", JSON.stringify({ ...configuration, listen: "no where" }));
  expect(await useCommand(args, { traced: false }).exited).toBe(Number(/RestartPreventExitStatus=(\d+)/.exec(unit)[1]));
});
