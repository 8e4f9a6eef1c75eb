import { createReadStream } from "node:fs";
import { expect, test } from "vitest";
import { comparable, examine } from "../../../../electron/console/diagnosis/evidence";
import { compareTraces } from "../../../../shared/diagnosis/compare/compare";
import { CODES, cardTalk, SELECT_GIDS, SELECT_PIV } from "../../trace/card-talk";

const ORIGIN = { format: "trace", program: null, system: null, calls: "all", apdus: true, channel: true };
const VERIFY = "00200080 04 31323334";
const context = (id) => ({ cbContext: 1, pbContext: Uint8Array.of(id) });
const state = (dwEventState) => ({ dwCurrentState: 0, dwEventState, cbAtr: 0, rgbAtr: new Uint8Array(36) });

function traced(story, cut = false) {
  const talk = cardTalk();
  story({
    ...talk,
    open(card, code = CODES.connect) {
      const Common = { Context: context(card), dwShareMode: 2, dwPreferredProtocols: 3 };
      talk.begin(code, { szReader: "Reader", Common })({
        hCard: { Context: context(card), cbHandle: 1, pbHandle: Uint8Array.of(card) },
      });
    },
    wait(seen, ReturnCode = 0) {
      const call = { cReaders: 1, rgReaderStates: [{ szReader: "Reader", Common: state(0) }] };
      talk.begin(CODES.wait, call)({ ReturnCode, cReaders: 1, rgReaderStates: [state(seen)] });
    },
  });
  return { origin: ORIGIN, calls: talk.records(), cut, problems: [] };
}

const logon = (answer) => (talk) => {
  talk.open(1);
  talk.wait(0x10022);
  talk.transmit(SELECT_PIV, "9000");
  talk.transmit("00840000 04", "010203049000");
  talk.transmit(VERIFY, answer);
};
const GOOD = traced(logon("9000"));

test("handles, A and W forms, polling, waits, challenges and event counts make no difference", () => {
  const other = traced((talk) => {
    talk.wait(0, 0x8010000a);
    talk.open(7, CODES.connect - 4);
    for (let i = 0; i < 5; i++) {
      talk.transmit(SELECT_PIV, "6102", 7);
      talk.transmit("00C00000 02", "01029000", 7);
      talk.transmit("00840000 04", `0${i}FFFFFF9000`, 7);
    }
    talk.transmit(VERIFY, "9000", 7);
    talk.wait(0x90122);
  });
  expect(compareTraces(GOOD, other)).toMatchObject({ outcome: "same" });
});

test("two contexts may take turns differently", () => {
  const steps = (talk, card, select) => [() => talk.open(card), () => talk.transmit(select, "9000", card)];
  const inOrder = (order) =>
    traced((talk) => {
      const all = [...steps(talk, 1, SELECT_PIV), ...steps(talk, 2, SELECT_GIDS)];
      for (const at of order) all[at]();
    });
  expect(compareTraces(inOrder([0, 1, 2, 3]), inOrder([2, 0, 3, 1])).outcome).toBe("same");
});

test("another answer is told with the calls around it", () => {
  const { sentence, good, bad } = compareTraces(GOOD, traced(logon("63C2")));
  expect(sentence).toMatch(/^The same call gets another answer: .*VERIFY PIN → OK.*2 tries left/);
  expect([good.call, bad.call, bad.around.map(({ id }) => id)]).toEqual([5, 5, [1, 2, 3, 4, 5]]);
});

test("another command, a mute card and an early end are each told", () => {
  const told = (story, cut?) => compareTraces(GOOD, traced(story, cut));
  const opened = (more) => (talk) => [talk.open(1), more(talk)];
  expect(told(opened((talk) => talk.transmit(SELECT_GIDS, "9000"))).sentence).toMatch(/another way.*PIV.*GIDS/);
  expect(told((talk) => talk.wait(0x222)).sentence).toMatch(/another answer.*mute/i);
  const short = opened((talk) => talk.transmit(SELECT_PIV, "9000"));
  expect(told(short).sentence).toMatch(/stops after call 2.*goes on with call 4/);
  expect(told(short, true)).toMatchObject({ outcome: "same", notes: [expect.stringContaining("first 2 calls")] });
  expect(told(() => {}).sentence).toContain("goes no further");
  expect(
    compareTraces(
      traced(() => {}),
      GOOD,
    ).outcome,
  ).toBe("cannot-tell");
});

test("real logs part where the fault is", async () => {
  const log = async (name) =>
    comparable(await examine(createReadStream(new URL(`../../../fixtures/logs/freerdp-${name}.log`, import.meta.url))));
  const healthy = await log("healthy");
  expect(compareTraces(healthy, healthy).outcome).toBe("same");
  expect(compareTraces(healthy, await log("no-service")).sentence).toMatch(/bad .*EstablishContext.*service/i);
  expect(compareTraces(healthy, await log("removed")).outcome).toBe("different");
});

test("a spare empty reader makes no difference, and the lack of any card does", () => {
  const seeing = (...seen) =>
    traced(({ begin }) => {
      const rgReaderStates = seen.map((_, i) => ({ szReader: `Reader ${i}`, Common: state(0) }));
      const cReaders = seen.length;
      begin(CODES.wait, { cReaders, rgReaderStates })({ cReaders, rgReaderStates: seen.map(state) });
    });
  expect(compareTraces(seeing(0x22), seeing(0x22, 0x12)).outcome).toBe("same");
  expect(compareTraces(seeing(0x22, 0x12), seeing(0x12, 0x12)).outcome).toBe("different");
});

test("a reader that stays empty differs from one whose card comes later", () => {
  const seeing = (...seen) => traced(({ wait }) => seen.map((each) => wait(each)));
  expect(compareTraces(seeing(0x12, 0x22), seeing(0x12)).sentence).toMatch(/another answer.*present.*empty/);
  expect(compareTraces(seeing(0x12, 0x22), seeing(0x12, 0x12, 0x22)).outcome).toBe("same");
});

test("a fault that no call shows is named beside calls that are the same", async () => {
  const scinfo = async (language) =>
    comparable(await examine(createReadStream(`test/fixtures/logs/certutil-${language}.txt`)));
  const [good, bad] = [await scinfo("en"), await scinfo("fr")];
  expect(compareTraces(good, bad).notes[0]).toMatch(/only the bad trace has the finding no-driver/);
  expect(compareTraces(bad, bad).notes.join()).not.toContain("no-driver");
});

test("a loop that fails in a later turn parts at the call that fails", () => {
  const turns = (...answers) =>
    traced((talk) => {
      talk.open(1);
      for (const answer of answers) {
        talk.transmit(SELECT_PIV, "9000");
        talk.transmit(VERIFY, answer);
      }
    });
  const { sentence, bad } = compareTraces(turns("9000", "9000"), turns("9000", "63C2"));
  expect([sentence, bad.call]).toEqual([expect.stringMatching(/another answer.*VERIFY PIN → OK.*2 tries/), 5]);
});

test("asking for the tries left is not the same call as presenting a PIN", () => {
  const sending = (command) => traced(({ transmit }) => transmit(command, "63C2"));
  expect(compareTraces(sending("00200080"), sending(VERIFY)).outcome).toBe("different");
});
