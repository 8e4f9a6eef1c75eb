import { setImmediate as turn } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runBatch } from "../../../electron/console/remote/batch";
import { readMachineList } from "../../../electron/console/remote/machine-list";
import { RemoteCardError } from "../../../electron/dcom/tpmvsc/failures";
import { csvLine } from "../../../shared/csv";

const read = (content, column = "name") => readMachineList(Buffer.from(content), column);
const pairs = (rows) => rows.map(({ address, card, problem }) => problem ?? `${address.host}:${address.port} ${card}`);

test.each([
  ["with no heading", "pc1,Zoë\npc2:1135,Desk 2"],
  ["from Excel", "\ufeffMachine,Name\r\nPC1,Zoë\r\npc2:1135,Desk 2\r\n,\r\n"],
  ["from a German Excel", "sep=;\r\nNeue Karten;;\r\nName;Raum;Computer\r\nZoë;1;pc1\r\nDesk 2;2;pc2:1135"],
  ["as Unicode text", Buffer.from("\ufeffhost\tfriendly name\r\npc1\tZoë\r\npc2:1135\tDesk 2\r\n", "utf16le")],
  ["from PowerShell", '#TYPE Selected\n"ComputerName","Name"\n"\\\\pc1","Zoë"\n"pc2:1135","Desk 2"\n'],
  ["with numbered rows", "#;Machine;Name\n1;pc1;Zoë\n2;pc2:1135;Desk 2"],
  ["under a title with a comma", "Cards, floor 3;\nMachine;Name\npc1;Zoë\npc2:1135;Desk 2"],
  ["from a directory", "Name,DNSHostName,Card name\nPC1,pc1,Zoë\nPC2,pc2:1135,Desk 2"],
  ["joined from two", "\ufeffmachine,name\npc1,Zoë\n\ufeffMachine,Name\npc2:1135,Desk 2"],
  ["with a row set aside", '#note\nmachine,name\npc1,Zoë\n#pc9,Old\n# ask, "why\npc2:1135,Desk 2'],
  ["typed by hand", "\n  pc1 , Zoë \n\n# the second floor\npc2:1135,  Desk 2,\r"],
])("a list %s reads like a clean one", (_, content) => {
  expect(pairs(read(content))).toEqual(["pc1:135 Zoë", "pc2:1135 Desk 2"]);
});

test("a bad row is kept with its line and cause, and a bad file is refused", () => {
  expect(read("pc1,A\n\nhttp://pc2,B\npc3\npc4,Smith, Jo").map(({ line, problem }) => [line, problem])).toEqual([
    [1, null],
    [3, expect.stringContaining("it is a URL")],
    [4, expect.stringContaining("no card name")],
    [5, expect.stringContaining("Quote a name")],
  ]);
  expect(pairs(read("pc1,ROOT\\SMARTCARDREADER\\0000\npc2,Alice\n,Bob", "instance"))).toEqual([
    "pc1:135 ROOT\\SMARTCARDREADER\\0000",
    expect.stringContaining('"Alice" is not an instance id'),
    expect.stringContaining("no machine"),
  ]);
  expect(() => read("machine,name\n")).toThrow("empty");
  expect(() => read("machine,name\npc1,A", "instance")).toThrow('no column "instance"');
  expect(() => read('pc1,"A\npc2,B')).toThrow("never closed");
  expect(() => read("PK\x03\x04\0\0")).toThrow("not text");
  expect(() => read("pc,A\n".repeat(10_001))).toThrow("more than 10000 rows");
});

test("a cell that starts with # does not make its row vanish", () => {
  expect(pairs(read("machine,name\n#N/A,Ann\n#REF!,Bob\n#NV,Cy\npc1,#2 desk"))).toEqual([
    ...Array(3).fill(expect.stringContaining("is not an address")),
    "pc1:135 #2 desk",
  ]);
  expect(pairs(read('name,machine\n#2 desk,pc1\n"#3 desk",pc1'))).toEqual([
    expect.stringContaining("starts with #"),
    "pc1:135 #3 desk",
  ]);
});

test("a code page is never guessed", () => {
  const legacy = Buffer.from("pc1,A\npc2,Zoë", "latin1");
  expect(() => read(legacy)).toThrow("Line 2 of the list is not UTF-8");
  expect(pairs(readMachineList(legacy, "name", "windows-1252"))).toEqual(["pc1:135 A", "pc2:135 Zoë"]);
});

test("the names that our report writes are read back", () => {
  const name = fc.string({ minLength: 1 }).filter((text) => text === text.trim() && !/^'|;/.test(text));
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.ipV4(), name), { minLength: 1 }), (rows) => {
      const text = [["machine", "name"], ...rows].map(csvLine).join("");
      expect(read(text).map(({ machine, card }) => [machine, card])).toEqual(rows);
    }),
  );
});

async function outcomes(list, concurrency, run, signal = new AbortController().signal) {
  const reports = await runBatch({ rows: read(list), concurrency, signal, run, onRow() {} });
  return reports.map(({ outcome }) => outcome);
}

test("a batch keeps to its bound, and to one row of a machine at a time", async () => {
  const busy = new Set();
  let most = 0;
  const list = Array.from({ length: 40 }, (_, i) => `pc${i % 10},card`).join("\n");
  const done = await outcomes(list, 3, async ({ host }) => {
    expect(busy.has(host)).toBe(false);
    most = Math.max(most, busy.add(host).size);
    await turn();
    return busy.delete(host);
  });
  expect([most, done]).toEqual([3, Array(40).fill("done")]);
});

test("a batch stops before wrong passwords lock the account, and when it is cancelled", async () => {
  const list = "a,1\na,2\nb,1\nc,1\nd,1";
  const refuse = () => Promise.reject(new RemoteCardError("refused", "refused"));
  expect(await outcomes(list, 1, refuse)).toEqual(["failed", "skipped", "failed", "failed", "skipped"]);
  const abort = new AbortController();
  expect(await outcomes(list, 1, async () => abort.abort(), abort.signal)).toEqual([
    "done",
    ...Array(4).fill("skipped"),
  ]);
});

const MANY = Array.from({ length: 40 }, (_, i) => `pc${i},card`).join("\n");

test("a wrong password is tried three times at any concurrency, and a right one gets all of it", async () => {
  const refuse = () => turn().then(() => Promise.reject(new RemoteCardError("refused", "refused")));
  expect(await outcomes(MANY, 32, refuse)).toEqual([...Array(3).fill("failed"), ...Array(37).fill("skipped")]);
  let [busy, most] = [0, 0];
  await outcomes(MANY, 32, async () => {
    most = Math.max(most, ++busy);
    await turn();
    return busy--;
  });
  expect(most).toBe(32);
});

test("a machine that takes the logon and fails the request ends a run of refusals", async () => {
  const run = ({ host }) => Promise.reject(new RemoteCardError("no", host === "c" ? "failed" : "refused"));
  expect(await outcomes("a,1\nb,1\nc,1\nd,1\ne,1", 1, run)).toEqual(Array(5).fill("failed"));
});
