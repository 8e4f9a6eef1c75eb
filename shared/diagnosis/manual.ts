// docs/troubleshooting.md, from the rules' own words.
import { LAYERS, type Layer } from "./finding";
import { FIX_LABELS, FIX_VARIANTS } from "./fixes";
import { BETTER_LOG } from "./gaps";
import type { Rule } from "./rule";
import { RULES } from "./rules/all";

const HEADINGS: Record<Layer, string> = {
  service: "The workstation's service",
  reader: "The reader",
  card: "The card",
  client: "The RDP client",
  channel: "The channel",
  host: "The host",
  certificate: "The certificate",
};

const INTRODUCTION = `# Troubleshooting

<!-- Generated from shared/diagnosis/rules/ by \`node build/troubleshooting.mjs\`. -->

\`cardbridge diagnose FILE\` and the console apply these rules to a trace or a log. The root cause comes first, and
repeats fold into one finding. A fault that the trace shows to have passed becomes a note.

- **A problem**: a rule found an error or a warning.
- **Healthy**: a card was reached, and there are only notes.
- **Cannot tell**: nothing reached a card, or the log is cut in the middle of a conversation.

The thresholds are estimates. The rules for Windows hosts follow Microsoft's documentation, and are untested on Windows.`;

const HARMLESS = `## What is harmless

- A GetStatusChange that is cancelled or times out.
- A first miss in the cache.
- 6A82 to a SELECT that looks for an application; 61xx; 63Cx to an empty VERIFY.
- A reader with no PIN pad that refuses GET_FEATURE_REQUEST.
- A second announce of the device, a mute SAM slot, and a card pulled after the work is done.
- The known departures of xrdp, FreeRDP and rdesktop from the specification.`;

const BETTER = `## Getting a better log

- **Any client**: ${BETTER_LOG.trace}
- **FreeRDP**: ${BETTER_LOG.freerdp}
- **pcscd**: ${BETTER_LOG.pcscd}
- **OpenSC**: ${BETTER_LOG.opensc}

The last three hold PINs in the clear. Pass them through \`cardbridge redact\` before you post them.`;

function section({ name, meaning, evidence, fixes }: Rule): string {
  const lines = [
    `- **Evidence**: ${evidence}`,
    ...(fixes.all ? [`- **Fix**: ${fixes.all}`] : []),
    ...FIX_VARIANTS.flatMap((each) => (fixes[each] ? `- **${FIX_LABELS[each]}**: ${fixes[each]}` : [])),
  ];
  return `### ${name}\n\n${meaning}\n\n${lines.join("\n")}`;
}

export function troubleshootingPage(): string {
  const layers = LAYERS.flatMap((layer) => [
    `## ${HEADINGS[layer]}`,
    ...RULES.filter((rule) => rule.layer === layer).map(section),
  ]);
  return `${[INTRODUCTION, ...layers, HARMLESS, BETTER].join("\n\n")}\n`;
}
