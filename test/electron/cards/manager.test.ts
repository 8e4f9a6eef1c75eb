import { describe, expect, test } from "vitest";
import { encodePinPolicy } from "../../../shared/cards/pin-policy";
import { Hresult, ManagerError, ManagerStatus } from "../../../shared/cards/tpmvsc";
import { outcome } from "../../support/virtual-bench";
import { bytes, DIGITS_ONLY, PIN, text } from "./edge-bench";
import { openCards, request, VERIFY } from "./manager-bench";

/** What tpmvscmgr prints, as numbers of [MS-TPMVSC] 2.2.1.2. */
const CREATING = [0, 1, 3, 4, 6, 7, 9, 10, 11, 12];
const DESTROYING = [8, 5, 2, 13];
const secret = (length) => Buffer.alloc(length, "7");
const failAt = (fatal) => ({
  onProgress: async (status) => {
    if (status === fatal) throw new Error("The requestor says stop.");
  },
});

describe("create", () => {
  test.each(["gids", "piv"])("a %s card is reported step by step, and answers in a reader of its own", async (type) => {
    const { cards, connect } = await openCards();
    const seen = [];
    const card = await cards.create(request({ type }), { onProgress: (status) => seen.push(status) });
    expect(seen).toEqual(CREATING);
    expect(card).toMatchObject({
      instanceId: "ROOT\\SMARTCARDREADER\\0000",
      type,
      keyStore: "software",
      inserted: true,
      initialized: true,
      pinTriesLeft: 3,
    });
    expect(await (await connect(card)).send(VERIFY)).toBe("9000");
  });

  test("without fGenerate there is no file system, and no word of one", async () => {
    const { cards } = await openCards();
    const seen = [];
    const card = await cards.create(request({ generate: false, puk: null }), {
      onProgress: (status) => seen.push(status),
    });
    expect(seen).toEqual([0, 1, 3, 4, 6, 7, 12]);
    expect(card).toMatchObject({ initialized: false, pukTriesLeft: null });
  });

  test.each([
    ["name", { name: " " }, "name"],
    ["name", { name: "a\u001b[2J" }, "name"],
    ["name", { name: "n".repeat(257) }, "name"],
    ["type", { type: "cac" }, "type"],
    ["adminAlgorithmId", { adminAlgorithmId: 0x02 }, "algorithm"],
    ["adminKey", { adminKey: secret(16) }, "admin key"],
    ["adminKcv", { adminKcv: bytes("000000") }, "key check value"],
    ["adminKcv", { adminKcv: bytes("") }, "key check value"],
    ["puk", { puk: secret(0) }, "PUK"],
    ["puk", { puk: secret(7) }, "PUK"],
    ["puk", { puk: secret(128) }, "PUK"],
    ["puk", { puk: secret(9), type: "piv" }, "PUK"],
    ["pin", { pin: secret(7) }, "PIN"],
    ["pin", { pin: secret(128) }, "PIN"],
    ["pin", { pin: secret(3), method: "pin-policy" }, "PIN"],
    ["pin", { pin: secret(3), method: "attestation" }, "PIN"],
    ["pin", { pin: secret(9), type: "piv" }, "PIN"],
    ["pin", { pin: Buffer.from("1234567a"), pinPolicy: DIGITS_ONLY }, "PIN"],
    ["pinPolicy", { pinPolicy: secret(31) }, "PIN policy"],
    ["pinPolicy", { pinPolicy: { ...DIGITS_ONLY, minLength: 9 } }, "PIN policy"],
    ["pinPolicy", { pinPolicy: { ...DIGITS_ONLY, minLength: 9, maxLength: 12 }, type: "piv" }, "PIV"],
    ["pinPolicy", { pinPolicy: { ...DIGITS_ONLY, minLength: 4, maxLength: 5 }, type: "piv" }, "PIV"],
    ["method", { pinPolicy: DIGITS_ONLY, method: "plain" }, "method"],
    ["attestation", { attestation: 3 }, "attestation"],
    ["attestation", { attestation: "aik-only", keyStore: "software" }, "Attestation"],
  ])("a bad %s is named, and leaves nothing (%#)", async (parameter, change, words) => {
    const { cards, files, readers, keychain } = await openCards();
    const seen = [];
    const note = (value) => seen.push(value);
    const error = await cards.create(request(change), { onProgress: note, onError: note }).catch((error) => error);
    expect(error).toMatchObject({ parameter, hresult: 0x80070057, message: expect.stringContaining(words) });
    expect(seen).toEqual([["pin", "puk"].includes(parameter) ? ManagerError.PIN_COMPLEXITY : ManagerError.CARD_CREATE]);
    expect([files(), readers(), keychain.secrets.size]).toEqual([[], [], 0]);
  });

  test("the edges of each rule are allowed", async () => {
    const { cards } = await openCards();
    for (const change of [
      { pin: secret(127), puk: secret(127) },
      { pin: secret(4), method: "pin-policy" },
      { pin: secret(4), method: "attestation", attestation: 0 },
      { pin: secret(6), type: "piv" },
      // The well-known check value of a key of zeros.
      { adminKey: Buffer.alloc(24), adminKcv: bytes("8CA64D") },
    ]) {
      await cards.create(request(change));
    }
    expect(cards.snapshot().cards).toHaveLength(5);
  });

  test("attestation needs a TPM", async ({ skip }) => {
    const { cards, files } = await openCards();
    skip(cards.snapshot().tpm !== null, "this computer has one");
    await expect(cards.create(request({ attestation: 1 }))).rejects.toMatchObject({
      parameter: "attestation",
      hresult: Hresult.TBS_E_TPM_NOT_FOUND,
    });
    expect(files()).toEqual([]);
  });

  test("a serialised policy holds at a later change", async () => {
    const { cards, connect } = await openCards();
    const card = await cards.create(request({ pinPolicy: encodePinPolicy(DIGITS_ONLY) }));
    expect(card.pinPolicy).toEqual(DIGITS_ONLY);
    const { send } = await connect(card);
    expect(await send(`0024008010${text(PIN)}${text("abcdefgh")}`)).not.toBe("9000");
    expect(await send(`0024008010${text(PIN)}${text("11223344")}`)).toBe("9000");
  });

  test("an error from any callback rolls everything back", async () => {
    const { cards, files, readers } = await openCards();
    for (const status of CREATING) {
      await expect(cards.create(request(), failAt(status))).rejects.toMatchObject({ hresult: Hresult.E_ABORT });
      expect([cards.snapshot().cards, readers()]).toEqual([[], []]);
      expect(files()).toEqual(status === ManagerStatus.CARD_CREATED ? ["cards/vault.json"] : []);
    }
  });

  test.each(["the signal", "close"])("%s aborts a create whose callback never returns", async (how) => {
    const { cards, files, readers } = await openCards();
    const controller = new AbortController();
    const onProgress = (status) =>
      status === ManagerStatus.GENERATE_RUNNING &&
      new Promise(() => (how === "close" ? cards.close() : controller.abort()));
    await expect(cards.create(request(), { onProgress, signal: controller.signal })).rejects.toThrow("cancelled");
    expect([files(), readers()]).toEqual([[], []]);
  });

  test("creates that race get different ids, up to the limit on readers", async () => {
    const first = await openCards();
    const both = [first, await first.another()];
    const errors = [];
    const results = await Promise.allSettled(
      Array.from({ length: 12 }, (_, i) =>
        both[i % 2].cards.create(request(), { onError: (error) => errors.push(error) }),
      ),
    );
    expect(new Set(results.flatMap(({ value }) => value?.instanceId ?? [])).size).toBe(10);
    expect(errors).toEqual([ManagerError.READER_COUNT_LIMIT, ManagerError.READER_COUNT_LIMIT]);
    for (const { readers } of both) await expect.poll(readers).toHaveLength(10);
    expect(() => first.cards.find("Alice")).toThrow("10 cards are named");
  });
});

describe("destroy", () => {
  test("it takes away the reader and the file, and a failed last callback cannot undo that", async () => {
    const { cards, connect, files, readers } = await openCards();
    const card = await cards.create(request());
    const { send } = await connect(card);
    const seen = [];
    await cards.destroy(card.instanceId.toLowerCase(), {
      onProgress(status) {
        seen.push(status);
        return failAt(ManagerStatus.CARD_DESTROYED).onProgress(status);
      },
    });
    expect(seen).toEqual(DESTROYING);
    expect([files(), readers()]).toEqual([["cards/vault.json"], []]);
    expect(await outcome(send(VERIFY))).toBe("E_READER_UNAVAILABLE");
    await expect(cards.destroy(card.instanceId)).rejects.toMatchObject({ hresult: Hresult.E_NOT_FOUND });
  });

  test("an earlier abort puts the card back", async () => {
    const { cards, connect } = await openCards();
    const card = await cards.create(request());
    for (const status of DESTROYING.slice(0, -1)) {
      await expect(cards.destroy(card.instanceId, failAt(status))).rejects.toMatchObject({ hresult: Hresult.E_ABORT });
      expect(await (await connect(card)).send(VERIFY)).toBe("9000");
    }
  });

  test("a card cannot reach the one that took its number", async () => {
    const { cards } = await openCards();
    const { instanceId } = await cards.create(request());
    const old = cards.slots[0].card;
    await cards.destroy(instanceId);
    expect((await cards.create(request())).instanceId).toBe(instanceId);
    expect(Buffer.from(await old.process(bytes(VERIFY)))).toEqual(bytes("6581"));
  });
});
