import fc from "fast-check";
import { expect, test } from "vitest";
import { readContents } from "../../../../electron/cards/client/certificates";
import { Channel } from "../../../../electron/cards/client/channel";
import { detectCard } from "../../../../electron/cards/client/detect";
import { certifyForTest } from "../../../../electron/cards/client/enrolment";
import { GidsFiles, getObject } from "../../../../electron/cards/client/gids-files";
import { publicKeyIn } from "../../../../electron/cards/client/keys";
import { parseSubject } from "../../../../electron/cards/client/names";
import { GIDS } from "../../../../electron/cards/gids/applet";
import { SoftwareKeyStore } from "../../../../electron/cards/keys/software";
import { PIV } from "../../../../electron/cards/piv/applet";
import { fromHex, toHex } from "../../../../shared/bytes";
import { UserError } from "../../../../shared/errors";
import { ProtocolError } from "../../../../shared/wire";
import { ADMIN_KEY, newMemory } from "../edge-bench";

const [pin, next, puk] = ["13572468", "864209", "11223344"].map((text) => Buffer.from(text));
const adminKey = fromHex(ADMIN_KEY);
const EDGES = [
  { name: "GIDS", applet: GIDS },
  { name: "PIV", applet: PIV },
];

async function open(applet, parameters = {}) {
  const memory = newMemory(applet, { pin, puk: null, ...parameters });
  const card = applet.open(memory, new SoftwareKeyStore());
  const transmit = async (apdu) => card.process(apdu);
  return { card, transmit, client: await detectCard(transmit) };
}

test.each(EDGES)(
  "$name: asking for the tries uses none, and a blocked PIN yields to the admin key",
  async ({ applet }) => {
    const { client } = await open(applet);
    expect([await client.pinTriesLeft(), await client.pinTriesLeft()]).toEqual([3, 3]);
    for (const words of ["2 tries are left", "1 try is left", "now blocked", "The PIN is blocked"])
      await expect(client.changePin(next, next)).rejects.toThrow(words);
    await expect(client.unblockPin({ puk }, next)).rejects.toThrow("has no PUK");
    await expect(client.unblockPin({ adminKey: Buffer.alloc(24, 7) }, next)).rejects.toThrow("admin key is wrong");
    await client.unblockPin({ adminKey }, next);
    await client.changePin(next, pin);
  },
);

test.each(EDGES)("$name: a card with a PUK is unblocked by that alone", async ({ applet }) => {
  const { client } = await open(applet, { puk });
  await expect(client.unblockPin({ adminKey }, next)).rejects.toThrow("Use the PUK");
  await expect(client.unblockPin({ puk: pin }, next)).rejects.toThrow("The PUK is wrong");
  await client.unblockPin({ puk }, next);
  await client.logOn({ pin: next, adminKey });
});

test("GIDS: a PIN with a character too many is wrong, and does not become part of the new one", async () => {
  const { client } = await open(GIDS);
  await expect(client.changePin(Buffer.from(`${pin}9`), next)).rejects.toThrow("The PIN is wrong");
  await client.logOn({ pin });
});

test("GIDS: a PUK with a character too many is wrong, and leaves the PIN as it was", async () => {
  const { client } = await open(GIDS, { puk });
  await expect(client.unblockPin({ puk: Buffer.from(`${puk}9`) }, next)).rejects.toThrow("PUK is wrong. 2 tries");
  await client.logOn({ pin });
});

test("GIDS: a blank card, which cannot authenticate its admin, says what it lacks", async () => {
  const { client } = await open(GIDS, { generate: false });
  await expect(client.unblockPin({ adminKey }, next)).rejects.toThrow("no file system yet");
});

test("GIDS: the maps and cardcf follow each key, and the default container is one with a certificate", async () => {
  const { client, transmit } = await open(GIDS);
  const editor = await client.logOn({ pin });
  await editor.generateKey("rsa1024");
  await certifyForTest(editor, await editor.generateKey("rsa2048"), "ann@example.test");
  await client.changePin(pin, next);

  const channel = new Channel(transmit);
  const files = await GidsFiles.open(channel);
  const map = await files.read("mscp/cmapfile");
  // CONTAINER_MAP_RECORD: 40 wide characters, the flags, a reserved byte, and the two key sizes.
  expect([toHex(map.subarray(80, 86)), toHex(map.subarray(166))]).toEqual(["010000000004", "030000000008"]);
  expect(await getObject(channel, { file: 0xa000, tag: 0xdf20 })).toEqual(
    fromHex("01  01000000 06 9A 81B0 FFFF 0000  01000000 07 9A 82B0 FFFF 0000"),
  );
  const [version, pins, containers, , filesChanged] = await files.read("/cardcf");
  expect([version, pins, containers > 1, filesChanged > 2]).toEqual([0, 1, true, true]);
});

test("PIV: a new key takes the old certificate away", async () => {
  const { client } = await open(PIV);
  await expect(client.logOn({ pin })).rejects.toThrow("does not keep its admin key");
  const editor = await client.logOn({ pin, adminKey });
  await certifyForTest(editor, await editor.generateKey("p256"), "ann@example.test");
  expect((await readContents(client)).certificates).toMatchObject([{ certificate: { upn: "ann@example.test" } }]);
  await editor.generateKey("p256");
  expect(await client.certificates()).toEqual([]);
});

test("PIV: a kept admin key that another tool has replaced is not blamed on the user", async () => {
  const { client, transmit } = await open(PIV);
  await client.keepAdminKey(adminKey);
  const newKey = Buffer.alloc(24, 7);
  expect(toHex(await transmit(fromHex(`00FFFFFF 1B 039B18 ${toHex(newKey)}`)))).toBe("9000");
  await expect(client.logOn({ pin })).rejects.toThrow("the card keeps the old one");
  await expect(client.logOn({ pin, adminKey })).rejects.toThrow("admin key is wrong");
  await client.logOn({ pin, adminKey: newKey });
});

test("a card that names its length, as under T=0, is asked again; one that never ends is given up", async () => {
  const answers = ["6C02", "AABB6101", "CC9000"];
  const sent = [];
  const reply = await new Channel(async (apdu) => fromHex(answers[sent.push(toHex(apdu)) - 1])).send(0xcb, 0x3fff);
  expect([sent, toHex(reply.data)]).toEqual([["00CB3FFF00", "00CB3FFF02", "00C0000001"], "AABBCC"]);
  await expect(new Channel(async () => fromHex("6100")).send(0xcb, 0)).rejects.toThrow("no end");
  expect(await detectCard(async () => fromHex("6A82"))).toBeNull();
});

test("a card that accepts any SELECT is neither, unless its answer names the application", async () => {
  expect(await detectCard(async () => fromHex("9000"))).toBeNull();
  // SP 800-73-4, part 2, 3.1.1
  expect((await detectCard(async () => fromHex("61 08 4F 06 000010000100 9000"))).type).toBe("piv");
});

test("a card that accepts only its own AID, and says nothing, is left with that selected", async () => {
  const sent = [];
  const isPiv = (hex) => hex.includes("A000000308");
  const client = await detectCard(async (apdu) => fromHex(isPiv(sent[sent.push(toHex(apdu)) - 1]) ? "9000" : "6A82"));
  expect([client.type, isPiv(sent.at(-1))]).toEqual(["piv", true]);
});

test.each(EDGES)("$name: a card whose answers are damaged is read or refused", async ({ applet }) => {
  const { client, transmit } = await open(applet);
  const editor = await client.logOn({ pin, adminKey });
  await certifyForTest(editor, await editor.generateKey(applet === PIV ? "p256" : "rsa1024"), "ann@example.test");
  await fc.assert(
    fc.asyncProperty(fc.nat(12), fc.nat(60), fc.nat(255), async (turn, at, byte) => {
      let count = 0;
      const damaged = async (apdu) => {
        const answer = Uint8Array.from(await transmit(apdu));
        if (count++ === turn) answer[at % answer.length] = byte;
        return answer;
      };
      await detectCard(damaged)
        .then((card) => card && readContents(card))
        .catch((error) => expect([UserError, ProtocolError].some((kind) => error instanceof kind)).toBe(true));
    }),
  );
});

test.each([
  ["Ann Lee", "CN=Ann Lee"],
  ["cn = Ann , o=Example, Inc., C=DE", "CN=Ann, O=Example\\, Inc., C=DE"],
  ["/DC=test/CN=Zoë 李", "DC=test, CN=Zoë 李"],
  ['CN="Lee, O=Ann"', "CN=Lee\\, O=Ann"],
])("the subject %s is %s", (typed, name) => {
  expect(parseSubject(typed).toString()).toBe(name);
});

test("any other subject is read or refused in words", () => {
  const part = fc.oneof(
    fc.constantFrom("CN=", "C=", "E=", ",", "/", '"', "\\"),
    fc.string({ maxLength: 3, unit: "binary" }),
  );
  fc.assert(
    fc.property(fc.array(part), (parts) => {
      try {
        expect(parseSubject(parts.join("")).toArrayBuffer().byteLength).toBeGreaterThan(2);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
  );
});

test("a public key that is not on its curve is refused in words", () => {
  expect(() => publicKeyIn(fromHex(`7F49 43 86 41 04 ${"11".repeat(64)}`), "P-256")).toThrow(UserError);
});
