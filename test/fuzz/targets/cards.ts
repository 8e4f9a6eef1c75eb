import { detectCard } from "../../../electron/cards/client/detect";
import { readImportFile } from "../../../electron/cards/client/import-file";
import { TEST_CARD_ATR, TestCard } from "../../../electron/cards/test-card";
import { compareAtrs } from "../../../shared/atr/compare";
import { explainAtr } from "../../../shared/atr/explain";
import { atrReport } from "../../../shared/atr/report";
import { fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { parseCommand } from "../../../shared/iso7816/apdu";
import { certificateSubject } from "../../../shared/iso7816/certificate-subject";
import { describeExchange } from "../../../shared/iso7816/describe-apdu";
import { parseTlvs } from "../../../shared/iso7816/tlv";
import { scanTlvs } from "../../../shared/iso7816/tlv-scan";
import { changeIn, keyChosenIn, keyUseIn, mayHideKeyUse, pinOperationIn } from "../../../shared/policy/card-commands";
import { ProtocolError } from "../../../shared/wire";
import { cardMakers, cardTalks, identity } from "../card-script";
import type { Case, Target } from "../case";

/** Every interface byte and a check byte; a contactless storage card; inverse convention. */
const ATRS = [
  "3B FD 18 00 FF 91 81 B1 FE 45 1F C3 80 73 C0 21 C0 57 59 75 62 69 4B 65 79 A3",
  "3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 01 00 00 00 00 6A",
  "3F 65 25 00 2C 09 69 90 00",
].map(fromHex);

/** Damages a whole command, or its data alone under a length that fits. */
function damageCommand(fuzz: Case, apdu: Uint8Array): Uint8Array {
  const valid = parseCommand(apdu).data;
  if (valid.length === 0 || fuzz.random.oneIn(3)) return fuzz.bytes(apdu);
  const data = fuzz.bytes(valid);
  if (data === valid) return apdu;
  const length = data.length > 0xff ? [0, data.length >> 8, data.length] : [data.length];
  return Buffer.concat([apdu.subarray(0, 4), Uint8Array.from(length), data]);
}

function someExchange(fuzz: Case, talks) {
  return fuzz.random.pick(fuzz.random.pick(talks).exchanges);
}

function descend(bytes: Uint8Array, depth = 0): void {
  scanTlvs(bytes);
  // 0x30 and 0x31 are DER's SEQUENCE and SET.
  for (const { tag, value } of parseTlvs(bytes)) if ((tag | 1) === 0x31 && depth < 8) descend(value, depth + 1);
}

/** Runs an errand, with `exchange` in place of one of its exchanges. */
async function interfere(fuzz: Case, { newCard, errand, exchanges }, exchange): Promise<void> {
  const card = newCard();
  let before = fuzz.random.below(exchanges.length);
  const client = await detectCard(async (apdu) => (before-- === 0 ? exchange(card, apdu) : card.process(apdu)));
  if (client) await errand(client);
}

export const CARDS: Target[] = [
  {
    name: "apdu-words",
    expected: [],
    batch: 200,
    async open() {
      const talks = await cardTalks();
      return (fuzz) => {
        const valid = someExchange(fuzz, talks);
        const [command, response] = [damageCommand(fuzz, valid.command), fuzz.bytes(valid.response)];
        for (const application of [null, "gids", "piv"]) describeExchange(command, response, application);
        for (const judge of [changeIn, keyChosenIn, keyUseIn, mayHideKeyUse, pinOperationIn]) judge(command);
        new TestCard().process(command);
      };
    },
  },
  {
    name: "apdu-applets",
    expected: [UserError, ProtocolError],
    batch: 8,
    async open() {
      const talks = await cardTalks();
      // A card may throw nothing, so not what its client may.
      const thrown = (cause) => Promise.reject(new Error(`The card threw ${cause.stack}`));
      return (fuzz) =>
        interfere(fuzz, fuzz.random.pick(talks), async (card, apdu) => {
          const damaged = damageCommand(fuzz, apdu);
          const response = await card.process(damaged).catch(thrown);
          // With the valid command after it, the errand goes on in whatever state the damaged one has left.
          return damaged === apdu || fuzz.random.oneIn(2) ? response : card.process(apdu).catch(thrown);
        });
    },
  },
  {
    name: "apdu-clients",
    expected: [UserError, ProtocolError],
    batch: 8,
    async open() {
      const talks = await cardTalks();
      return (fuzz) =>
        interfere(fuzz, fuzz.random.pick(talks), async (card, apdu) => {
          const response = await card.process(apdu);
          if (response.length === 2 || fuzz.random.oneIn(4)) return fuzz.bytes(response);
          return Buffer.concat([fuzz.bytes(response.subarray(0, -2)), response.subarray(-2)]);
        });
    },
  },
  {
    name: "tlv",
    expected: [ProtocolError],
    batch: 150,
    async open() {
      const { certificate } = await identity();
      return (fuzz) => {
        const der = fuzz.bytes(certificate.raw);
        certificateSubject(der);
        descend(der);
      };
    },
  },
  {
    name: "file-key",
    expected: [UserError],
    batch: 20,
    async open() {
      const { pem, certificate, privateKey } = await identity();
      const both = pem + privateKey.export({ type: "pkcs8", format: "pem" });
      return (fuzz) => readImportFile(fuzz.random.oneIn(2) ? fuzz.file(both) : fuzz.bytes(certificate.raw));
    },
  },
  {
    name: "atr",
    expected: [],
    batch: 150,
    async open() {
      const atrs = [TEST_CARD_ATR, ...ATRS, ...(await cardMakers()).map((newCard) => newCard().atr)];
      const explain = (bytes) => explainAtr({ bytes, line: 1, padding: 0, halfByte: false, mask: null });
      return (fuzz) => {
        const explanation = explain(fuzz.bytes(fuzz.random.pick(atrs)));
        atrReport(explanation, []);
        compareAtrs(explanation, explain(TEST_CARD_ATR));
      };
    },
  },
];
