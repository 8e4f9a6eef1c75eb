// What people type, paste or save.

import { TEST_CARD_ATR } from "../../../electron/cards/test-card";
import { invitationFile } from "../../../electron/console/checks/invitation";
import { importRdpFile } from "../../../electron/console/hosts/rdp-import";
import { parseScript } from "../../../electron/console/readers/apdu-script";
import { readRegFile } from "../../../electron/console/readers/reg-import";
import { readMachineList } from "../../../electron/console/remote/machine-list";
import { WORDING } from "../../../electron/console/traffic/wording";
import { parsePolicy } from "../../../electron/redirection/policy/policy-file";
import { readCalls } from "../../../electron/trace/read-calls";
import { CardList } from "../../../shared/atr/card-list";
import { explainAtr } from "../../../shared/atr/explain";
import { findAtrs } from "../../../shared/atr/find";
import { MAX_FILTER_LENGTH } from "../../../shared/bridge/traffic";
import { UserError } from "../../../shared/errors";
import { fieldAt, suggest } from "../../../shared/filter/complete";
import { FIELDS } from "../../../shared/filter/fields";
import { parseFilter } from "../../../shared/filter/parse";
import { cardTypesToReg } from "../../../shared/reg/card-type-keys";
import type { Case, Target } from "../case";
import { fixtureText } from "../samples";

const RDP_FILE = `${invitationFile("desk.example.com:3390", "CORP\\ann")}gatewayhostname:s:gate.example.com\r\ngatewayusagemethod:i:1\r\nserver port:i:3391\r\ndomain:s:CORP\r\n`;
const LISTS = [
  'Machine,Name,Instance ID\r\npc1.example.com,"Ann, ""A""",ROOT\\SMARTCARDREADER\\0000\r\n[2001:db8::1]:1135,Bob,ROOT\\SMARTCARDREADER\\0001\r\n',
  "sep=;\nmachine;name;instance id\n192.0.2.7:135;Zoë;ROOT\\SMARTCARDREADER\\0002\n",
];
const CARD_LIST = "# cards\n3B 8A 80 01 .* 2[0-9]\n3B .. [^0]+0 01?\n\tA test card\n\thttps://example.com/\n";
const SCRIPT = "# select\n00 A4 04 00 02 3F00\nreset\n0x00, 0x84, 0x00, 0x00, 0x08\n00:B0:00:00:10\n";

/** A reader that needs only its valid texts. */
function reader(
  name: string,
  batch: number,
  texts: () => string[],
  read: (fuzz: Case, text: string) => unknown,
): Target {
  return {
    name,
    expected: [UserError],
    batch,
    open() {
      const valid = texts();
      return (fuzz) => read(fuzz, fuzz.random.pick(valid));
    },
  };
}

const fixtures =
  (...names: string[]) =>
  () =>
    names.map(fixtureText);

export const TEXTS: Target[] = [
  reader("file-reg", 40, fixtures("reg/card-types.reg"), async (fuzz, text) =>
    cardTypesToReg((await readRegFile(fuzz.pieces(fuzz.file(text)))).types),
  ),
  reader(
    "file-rdp",
    40,
    () => [RDP_FILE],
    (fuzz, text) => importRdpFile({ addUnlessSaved: async () => ({}) }, "desk.rdp", fuzz.pieces(fuzz.file(text))),
  ),
  reader("file-policy", 60, fixtures("formats/policy-v1.json"), (fuzz, text) => parsePolicy(fuzz.file(text))),
  reader(
    "file-machines",
    40,
    () => LISTS,
    (fuzz, text) => readMachineList(fuzz.file(text), fuzz.random.pick(["name", "instance"])),
  ),
  reader(
    "apdu-script",
    60,
    () => [SCRIPT],
    (fuzz, text) => parseScript(fuzz.text(text)),
  ),
  reader(
    "atr-list",
    60,
    () => [CARD_LIST],
    (fuzz, text) => new CardList(fuzz.text(text)).namesOf(TEST_CARD_ATR),
  ),
  reader("atr-text", 30, fixtures("logs/certutil-en.txt", "logs/pcsc-scan.raw", "reg/card-types.reg"), (fuzz, text) =>
    findAtrs(fuzz.text(text)).map(explainAtr),
  ),
  {
    name: "filter",
    expected: [],
    batch: 100,
    async open() {
      const { calls } = await readCalls([Buffer.from(fixtureText("formats/trace-v1.jsonl"))]);
      const terms = [
        ...Object.values(FIELDS).map(({ example }) => example),
        '"two words"',
        "-call:Transmit,Connect",
        "OR",
      ];
      return (fuzz) => {
        const valid = [1, 2, 3].map(() => fuzz.random.pick(terms)).join(" ");
        const text = fuzz.text(valid).slice(0, MAX_FILTER_LENGTH);
        const { test } = parseFilter(text);
        for (const call of calls) test(call, WORDING);
        const caret = fuzz.random.below(text.length + 1);
        fieldAt(text, caret);
        suggest(text, caret, []);
      };
    },
  },
];
