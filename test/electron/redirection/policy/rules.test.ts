import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { hostAsSpelled } from "../../../../electron/redirection/policy/host-identity";
import { parsePolicy } from "../../../../electron/redirection/policy/policy-file";
import { matchesWildcard } from "../../../../electron/redirection/policy/wildcard";
import { fromHex } from "../../../../shared/bytes";
import { UserError } from "../../../../shared/errors";
import { asFile, policyIn } from "./rig";

const FIXTURE = readFileSync("test/fixtures/formats/policy-v1.json", "utf8");
const rule = (action, more, name = "R") => ({ name, action, ...more });

async function judge({ policy }, host, reader = "Reader 0", atr = "3B00") {
  return policy.book.judge(await policy.identify(hostAsSpelled(host)), reader, fromHex(atr));
}

test.each([
  [
    "desk.example.com",
    ["DESK.example.COM", "desk.example.com.:3390", "desk", "10.1.2.3", "[::ffff:a01:203]"],
    ["both.test"],
  ],
  ["*.example.com", ["a.b.example.com", "desk", "10.1.2.3", "198.51.100.1"], ["example.com", "badexample.com"]],
  ["10.1.0.0/16", ["desk", "both.test", "::ffff:10.1.9.9", "0x0a.1.2.3", "unknown.test"], ["10.2.0.1", "@local"]],
  ["127.0.0.0/8:3390", ["0.0.0.0:3390", "127.9.9.9:3390"], ["127.0.0.1"]],
  ["[fd00::/8]:3389", ["[FD00:0:0::1%eth0]"], ["fe80::1", "[fd00::1]:1"]],
  ["*.bücher.test", ["a.xn--bcher-kva.test", "A.BÜCHER.test"], ["a.bucher.test"]],
  ["@local", ["@local"], ["local", "127.0.0.1"]],
])("a denial of %s holds in every spelling", async (pattern, denied, allowed) => {
  const rig = policyIn({ user: { rules: [rule("deny", { hosts: [pattern] })] } });
  for (const host of denied) expect((await judge(rig, host)).action, host).toBe("deny");
  for (const host of allowed) expect((await judge(rig, host)).action, host).toBe("allow");
});

test("a host is not allowed by a name that it claims, by one address of two, or on a guess", async () => {
  const rules = [rule("allow", { hosts: ["*.example.com", "10.1.0.0/16"] })];
  const rig = policyIn({ user: { default: "deny", rules } });
  expect((await judge(rig, "desk")).action).toBe("allow");
  for (const host of ["192.0.2.50", "both.test", "unknown.test"]) expect((await judge(rig, host)).action).toBe("deny");
});

test("the first rule that matches decides, and the user can tighten the machine's policy but not loosen it", async () => {
  const rig = policyIn({
    machine: { readOnly: true, rules: [rule("allow", { readers: ["Good*"] }, "A"), rule("deny", {}, "B")] },
    user: { readOnly: false, rules: [rule("deny", { readers: ["* 2"] }, "C"), rule("allow", {}, "D")] },
  });
  expect(await judge(rig, "desk", "good 1")).toMatchObject({ action: "allow" });
  expect(await judge(rig, "desk", "Good 2")).toMatchObject({ action: "deny", owner: "user", rule: "C" });
  expect(await judge(rig, "desk", "Other")).toMatchObject({ action: "deny", owner: "machine", rule: "B" });
  expect(rig.policy.book.options.readOnly).toBe("machine");
});

test("format 1 opens, and its masks apply", async () => {
  const rig = policyIn({ machine: FIXTURE });
  const action = async (atr) => (await judge(rig, "desk.example.com", "Lecteur a\u0300 puce 0", atr)).action;
  expect([await action("3B7F"), await action("3F00"), await action("3B0000"), await action("")]).toEqual([
    "allow",
    "deny",
    "deny",
    "allow",
  ]);
});

test("a file reads the same with a byte-order mark, in UTF-16 and with CRLF", () => {
  const marked = `\ufeff${FIXTURE.replaceAll("\n", "\r\n")}`;
  const wide = (text) => Buffer.from(text, "utf16le");
  for (const bytes of [Buffer.from(marked), wide(marked), wide(marked).swap16(), wide(FIXTURE)]) {
    expect(parsePolicy(bytes).rules).toEqual(JSON.parse(FIXTURE).rules);
  }
});

test.each([
  ["", "It is empty"],
  ["{", "not JSON"],
  ['{"version":2}', "newer Cardbridge"],
  ['{"default":"allow"}', 'lacks "version"'],
  ['{"version":1}', "At default"],
  [asFile({ readonly: true }), "readonly"],
  [asFile({ rules: [rule("allow", { host: ["a"] })] }), "At rules.0"],
  [asFile({ rules: [rule("deny", { hosts: [] })] }), "empty list"],
  [asFile({ rules: [rule("deny", { hosts: ["10.0.*"] })] }), "not a host pattern"],
  [asFile({ rules: [rule("deny", { hosts: ["10.0.0.0/33"] })] }), "not a host pattern"],
  [asFile({ rules: [rule("deny", { cards: [{ atr: "3B0000", mask: "FFFF" }] })] }), "same length"],
  [asFile({ rules: [rule("deny", { cards: [{ atr: "3B FD 13 00" }] })] }), "only the start of an ATR"],
  [asFile({ rules: [rule("deny"), rule("allow")] }), "Another rule has that name"],
  ['{"version":1,"default":"deny","default":"allow"}', "comes twice"],
  [Buffer.from(FIXTURE, "latin1"), "neither UTF-8 nor UTF-16"],
])("a broken machine policy denies, and says why: %#", async (machine, cause) => {
  const verdict = await judge(policyIn({ machine, user: {} }), "desk");
  expect(verdict).toMatchObject({ action: "deny", owner: "machine", reason: expect.stringContaining(cause) });
});

test("a folder or a dead link in the file's place denies, and the file is followed as it changes", async () => {
  const { policy, paths, write, events } = policyIn();
  const problems = [];
  policy.followProblems(problems, (problem) => problems.push(problem));
  for (const make of [mkdirSync, (path) => symlinkSync("nowhere", path)]) {
    make(paths.machine);
    policy.reload();
    expect(problems).toEqual([expect.stringContaining("every card is denied")]);
    rmSync(paths.machine, { recursive: true, force: true });
  }
  write("machine", { readOnly: true });
  await vi.waitUntil(() => policy.book.options.readOnly, 20_000);
  expect(problems).toEqual([]);
  expect(events("policy-change").at(-1)).toMatchObject({ owner: "machine", policy: { readOnly: true } });
});

test("a damaged user policy denies, is never overwritten, and still denies once it is set aside", async () => {
  const rig = policyIn({ user: "{ half" });
  expect((await judge(rig, "desk")).action).toBe("deny");
  expect(() => rig.policy.edit(() => {})).toThrow("is broken");
  rig.policy.startAnew();
  const aside = readdirSync(rig.folder).find((name) => name.includes("damaged"));
  expect(readFileSync(join(rig.folder, aside), "utf8")).toBe("{ half");
  expect(await judge(rig, "desk")).toMatchObject({ action: "deny", reason: "the default of the user's policy" });
});

test.each([
  [{ rules: [rule("deny", { hosts: ["192.0.2.0/24"] })] }, true],
  [{ default: "deny", rules: [rule("allow", { hosts: ["desk"] })] }, true],
  [{ default: "deny", rules: [rule("allow", { readers: ["A*"] })] }, false],
  [{ rules: [rule("deny", { cards: [{ atr: "3B00" }] })] }, false],
  [{ askBeforeKeyUse: true }, false],
  ["broken", false],
])("observing needs a machine policy with nothing to enforce: %j", async (machine, allowed) => {
  const checked = policyIn({ machine }).policy.checkObservable("desk:3389");
  if (allowed) await expect(checked).resolves.toBeUndefined();
  else await expect(checked).rejects.toThrow("observing cannot enforce");
});

test("a reader's name matches as it is copied from a page", () => {
  expect(matchesWildcard("ACS\u00a0ACR122U *", "ACS  ACR122U 00 00")).toBe(true);
});

test("wildcards agree with a regular expression", () => {
  const of = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 8 });
  const agree = (pattern, text) =>
    matchesWildcard(pattern, text) ===
    new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`, "i").test(text);
  fc.assert(fc.property(of("ab*?"), of("aAb*"), agree));
});

test("any host pattern or JSON is read, or refused in words", () => {
  const files = fc.oneof(
    fc.json(),
    fc
      .string({ unit: fc.constantFrom(..."a1.:/*[]%f") })
      .map((host) => asFile({ rules: [rule("deny", { hosts: [host] })] })),
  );
  fc.assert(
    fc.property(files, (file) => {
      try {
        expect(parsePolicy(Buffer.from(file)).rules).toHaveLength(1);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
  );
});
