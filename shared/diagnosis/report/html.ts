import type { Finding } from "../finding";
import { type ReportContent, type TimelineRow, VERDICT_TITLES } from "./content";

export const REPORT_VERSION = 1;
/** A report is known by this, which its version follows. */
export const REPORT_MARK = '<meta name="generator" content="Cardbridge report ';
export const TRACE_ADDRESS = "data:application/jsonl;base64,";

export const REPORT_STYLE = `
:root{color-scheme:light dark;--page:#fff;--text:#1b2029;--muted:#5a6373;--line:#c6ccd6;--link:#214cc5;--wash:#fef5e0;--error:#bd2230;--warning:#8a5700;--ok:#14753f}
@media screen and (prefers-color-scheme:dark){:root{--page:#1b1e24;--text:#e3e6ec;--muted:#9ba4b4;--line:#434a57;--link:#8fb0ff;--wash:#2f2716;--error:#ff8a92;--warning:#e8b450;--ok:#5bcb8b}}
body{max-width:62rem;margin:2rem auto;padding:0 1rem;background:var(--page);color:var(--text);font:15px/1.5 system-ui,sans-serif;overflow-wrap:anywhere}
h1{font-size:1.6rem;margin:0}h2{font-size:1.15rem;margin:2rem 0 .5rem;break-after:avoid}h3{font-size:1rem;margin:0}
p{margin:.4rem 0}a{color:var(--link)}code{font:.9em ui-monospace,Consolas,monospace}small,dt{color:var(--muted)}
header,article{margin:.8rem 0;padding:.2rem 0 .2rem 1rem;border-left:4px solid var(--line);break-inside:avoid}
.problem,.error{border-color:var(--error)}.warning{border-color:var(--warning)}.healthy{border-color:var(--ok)}
dl{display:grid;grid-template-columns:9rem 1fr;gap:.2rem 1rem}dd{margin:0}
table{width:100%;border-collapse:collapse;font-size:13px}tr{break-inside:avoid}
th,td{padding:.2rem .5rem;border-bottom:1px solid var(--line);text-align:left;vertical-align:top}
td:nth-child(-n+3),th{white-space:nowrap}td:last-child{min-width:8rem}.cited{background:var(--wash);font-weight:600}
@media print{body{max-width:none;margin:0;font-size:11pt}a{color:inherit;text-decoration:none}}
`;

/** Controls and marks of direction could make a name read as something else, so they are spelt out. */
const escaped = (text: string) =>
  text
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const sentence = (text: string) => escaped(text).replace(/`([^`]+)`/g, "<code>$1</code>");
const list = (items: string[]) => `<ul>${items.map((item) => `<li>${sentence(item)}</li>`).join("")}</ul>`;
const section = (title: string, parts: string[]) => (parts.length > 0 ? [`<h2>${title}</h2>`, ...parts] : []);

function findingHtml({ rule, layer, severity, count, causedBy, calls, fix, ...finding }: Finding): string {
  const about = [severity, layer, rule, count > 1 && `${count} times`, causedBy && `follows from ${causedBy}`];
  const links = calls.map((id) => `<a href="#call-${id}">${id}</a>`).join(", ");
  return `<article class="${escaped(severity)}"><h3>${sentence(finding.sentence)}</h3><p>${sentence(fix)}</p>
<p><small>${escaped(about.filter(Boolean).join(" · "))}${links && ` · ${calls.length === 1 ? "call" : "calls"} ${links}`}</small></p></article>`;
}

function rowHtml({ id, at, what, detail, result, cited }: TimelineRow): string {
  const cells = [`${id ?? ""}${cited ? " ◂" : ""}`, at, what, detail, result].map(
    (cell) => `<td>${escaped(cell)}</td>`,
  );
  return `<tr${cited ? ` id="call-${id}" class="cited"` : ""}>${cells.join("")}</tr>`;
}

/** One page that needs nothing else. The trace and the SHA-256 of REPORT_STYLE are in base64. */
export function reportHtml(content: ReportContent, trace: string, styleHash: string): string {
  const { diagnosis, environment, timeline, removed, stays } = content;
  const facts = environment.map(([name, value]) => `<dt>${escaped(name)}</dt><dd>${escaped(value)}</dd>`);
  const headings = ["#", "Time", "Call", "Summary", "Result"].map((name) => `<th>${name}</th>`).join("");
  const table = `<p><small>◂ marks a call that a finding cites.</small></p>
<table><thead><tr>${headings}</tr></thead><tbody>\n${timeline.map(rowHtml).join("\n")}\n</tbody></table>`;
  const gaps = diagnosis.gaps.map((gap) => `${gap.sentence} ${gap.advice}`);
  return [
    '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
    `${REPORT_MARK}${REPORT_VERSION}">`,
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>Smart-card report</title><style>${REPORT_STYLE}</style></head><body><main>`,
    `<header class="${escaped(diagnosis.verdict)}"><small>Smart-card report</small>`,
    `<h1>${VERDICT_TITLES[diagnosis.verdict]}</h1><p>${sentence(diagnosis.sentence)}</p></header>`,
    ...section("Findings", diagnosis.findings.map(findingHtml)),
    ...section("What this cannot show", gaps.length > 0 ? [list(gaps)] : []),
    ...section("Environment", [`<dl>${facts.join("")}</dl>`]),
    ...section("The trace", [
      `<p><a download="trace.jsonl" href="${TRACE_ADDRESS}${trace}">Save the trace</a>, or give this page to <code>cardbridge diagnose</code>.</p>`,
      `<h3>Removed</h3>${list(removed)}<h3>Still in it</h3>${list(stays)}`,
    ]),
    ...section("Timeline", timeline.length > 0 ? [table] : []),
    "</main></body></html>\n",
  ].join("\n");
}
