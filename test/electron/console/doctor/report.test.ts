import { expect, test } from "vitest";
import { policyJudge } from "../../../../electron/console/doctor/policy-link";
import { reportOf } from "../../../../electron/console/doctor/report";
import { hostAsSpelled } from "../../../../electron/redirection/policy/host-identity";
import { readerSummary, weakestLink } from "../../../../shared/doctor";

const ON = { enabled: true, disabledReaders: [] };
const certificate = (outcome) => ({
  key: "9A",
  certificate: { subject: "CN=Ann" },
  fitness: { outcome, checks: [{ outcome, finding: "It is so.", remedy: "Enrol." }] },
});
const piv = (more) => ({ survey: { applet: "piv", pinTriesLeft: 3, certificates: [certificate("ok")], ...more } });
const reader = (name, card = "present", more = {}) => {
  return { name, card, kind: "system", atr: "3B80800101", cardTypes: [], usedLocally: "no", reading: piv(), ...more };
};
const one = (more) => [reader("A", "present", more)];
const policy = (fallback, ...rules) => [{ owner: "user", problem: null, policy: { default: fallback, rules } }];
const rule = (action, ...hosts) => ({ name: action, action, hosts });

function check({ readers = one(), state = "running", sources = [], switches = ON, host }) {
  const judge = policyJudge(sources, host && hostAsSpelled(host));
  return reportOf({
    pcsc: { readers, service: { state, problem: "It is down. Start it." } },
    virtualCards: [],
    readingOf: ({ reading }) => reading,
    policyOf: (each) => judge(each, switches),
  });
}

test.each([
  ["a sound card", {}, "sound"],
  ["no reader", { readers: [] }, "reader failed None"],
  ["a service that hangs", { readers: [], state: "starting" }, "service failed No answer"],
  [
    "a virtual card and no service",
    { readers: one({ kind: "virtual" }), state: "no-service" },
    "service warning Stopped",
  ],
  [
    "a mute card beside an empty reader",
    { readers: [reader("A", "absent"), reader("B", "mute")] },
    "card failed No answer",
  ],
  [
    "a mute SAM slot beside an empty reader",
    { readers: [reader("ACR SAM 0", "mute"), reader("B", "absent")] },
    "card failed None",
  ],
  ["a mute card in a Samsung reader", { readers: [reader("SAMSUNG 0", "mute")] }, "card failed No answer"],
  ["a card that a program has to itself", { readers: one({ usedLocally: "exclusive" }) }, "card failed Locked"],
  [
    "polkit refusing the card",
    { readers: one({ reading: { problem: "No.", denied: true } }) },
    "permission failed Denied",
  ],
  ["a wrong TCK", { readers: one({ atr: "3B80800102" }) }, "atr warning Irregular"],
  [
    "a blocked card beside a sound one",
    { readers: [...one({ reading: piv({ pinTriesLeft: 0 }) }), reader("B")] },
    "sound",
  ],
  [
    "a blocked card beside a SIM",
    {
      readers: [
        ...one({ reading: piv({ applet: null }) }),
        reader("B", "present", { reading: piv({ pinTriesLeft: 0 }) }),
      ],
    },
    "pin failed Blocked",
  ],
  [
    "one fit certificate of two",
    { readers: one({ reading: piv({ certificates: ["error", "ok"].map(certificate) }) }) },
    "sound",
  ],
  ["no certificate", { readers: one({ reading: piv({ certificates: [] }) }) }, "certificates warning None"],
  ["the master switch off", { switches: { ...ON, enabled: false } }, "policy failed Switched off"],
  ["the reader's switch off", { switches: { ...ON, disabledReaders: ["A"] } }, "policy failed Switched off"],
  ["a default that denies", { sources: policy("deny") }, "policy failed Denied"],
  ["a rule for any host", { sources: policy("allow", rule("deny", "*")) }, "policy failed Denied"],
  ["a broken policy", { sources: [{ owner: "user", policy: null, problem: "Bad." }] }, "policy failed Broken"],
  ["an allowed host", { sources: policy("deny", rule("allow", "desk")), host: "desk" }, "sound"],
  ["another host", { sources: policy("deny", rule("allow", "desk")), host: "lab" }, "policy failed Denied"],
])("the weakest link with %s", (_, evidence, expected) => {
  const { links, ok } = check(evidence);
  const link = weakestLink(links);
  expect(link ? `${link.id} ${link.outcome} ${link.label}` : "sound").toBe(expected);
  expect(ok).toBe(!expected.includes("failed"));
  if (link) expect(link.remedy).toBeTruthy();
});

test.each([policy("deny", rule("allow", "desk")), policy("allow", rule("deny", "desk"))])(
  "with no host named, a policy that depends on it is not guessed at",
  (source) => expect(check({ sources: [source] }).links.at(-1)).toMatchObject({ outcome: "skipped", label: "By host" }),
);

test("tries that were counted before the card was used are not shown", () => {
  const { links } = check({ readers: one({ reading: { ...piv(), stale: true } }) });
  expect(links.filter(({ outcome }) => outcome !== "passed")).toMatchObject([{ id: "pin", outcome: "skipped" }]);
});

test("a mute SAM slot beside a card is called harmless", () => {
  const { ok, otherReaders } = check({ readers: [reader("ACR1281 [SAM] 00 02", "mute"), reader("B")] });
  expect([ok, readerSummary(otherReaders[0])]).toEqual([true, expect.stringContaining("no harm")]);
});
