import { describe, expect, test } from "vitest";
import { RULES } from "../../../shared/diagnosis/rules/all";
import { REDIRECTION_FAULTS } from "./redirection-faults";
import { scripted } from "./scripted-trace";
import { WORKSTATION_FAULTS } from "./workstation-faults";

/** Each stages a fault, or with `near` the closest thing that is none. `says` is part of the finding's sentence. */
const CASES = [...WORKSTATION_FAULTS, ...REDIRECTION_FAULTS];

describe.each(CASES.map(([rule, says, stage, origin]) => ({ rule, says, stage, origin })))(
  "$rule, $says",
  ({ rule, says, stage, origin }) => {
    test("fires, and nothing else does", () => {
      const trace = scripted();
      stage(trace, false);
      expect(trace.faults(origin)).toEqual([
        expect.objectContaining({ rule, sentence: expect.stringContaining(says), fix: expect.stringMatching(/\w/) }),
      ]);
      expect(trace.diagnosis(origin).verdict).toBe("problem");
      expect(JSON.stringify(trace.diagnosis(origin))).not.toMatch(/alice/i);
    });

    test("lets a near miss by", () => {
      const trace = scripted();
      stage(trace, true);
      expect(trace.faults(origin)).toEqual([]);
    });
  },
);

test("every rule is staged, the certificate's in a file of its own", () => {
  expect(new Set([...CASES.map(([rule]) => rule), "certificate-unfit"])).toEqual(
    new Set(RULES.map(({ name }) => name)),
  );
});

test("a rule explains only rules that exist, and never itself by any chain", () => {
  const follow = (name, chain) => {
    expect(chain).not.toContain(name);
    for (const effect of RULES.find((rule) => rule.name === name).explains ?? []) follow(effect, [...chain, name]);
  };
  for (const { name } of RULES) follow(name, []);
});
