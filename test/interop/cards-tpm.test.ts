// Keys in swtpm, with OpenSC, OpenSSL and tpm2-tools as the judges.
import { generateKeyPairSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { bindToTpm, TpmKeyStore } from "../../electron/cards/tpm/tpm-key-store";
import { ManagerError } from "../../shared/cards/tpmvsc";
import { ADMIN_KEY, PIN } from "../electron/cards/edge-bench";
import { keyStoreContract } from "../electron/cards/keys-contract";
import { openCards, PASSPHRASE, request, WRONG_VERIFY, workbench } from "../electron/cards/manager-bench";
import { useCommand } from "../lab/fixtures";
import { buildCommand } from "../lab/relay-command";
import { useSwtpm } from "../lab/swtpm";
import { scratchFolder } from "../support/scratch";

const LOGIN = `pkcs11-tool --login --pin ${PIN}`;
const PIV_TOOL = `yubico-piv-tool -r Cardbridge --key=${ADMIN_KEY}`;
const SIGN = `echo text > message; ${LOGIN} --sign --id 00 -m SHA256-RSA-PKCS -i message -o signature &&
  openssl dgst -sha256 -verify public.der -signature signature message`;
const DIGEST = Buffer.alloc(32, 1);

beforeAll(buildCommand);

const storeIn = async ({ path }) => new TpmKeyStore(path, await bindToTpm(path));

/** A card in a TPM, and programs that reach it through `cardbridge pcsc-socket`. */
async function cardInTpm(change, prepare = async () => {}) {
  const tpm = await useSwtpm();
  const bench = await openCards({ tpm: tpm.path, passphrase: PASSPHRASE });
  const socket = join(scratchFolder(), "pcscd.comm");
  const tools = workbench({ PCSCLITE_CSOCK_NAME: socket });
  await prepare(bench.cards, tools);
  const card = await bench.cards.create(request(change));
  async function serve(env = {}) {
    const command = useCommand(["pcsc-socket", socket, "--pcsc", "none"], {
      home: bench.folder,
      env: { CARDBRIDGE_PASSPHRASE: PASSPHRASE, ...env },
    });
    await command.ready();
    return command;
  }
  return { ...bench, ...tools, tpm, card, serve };
}

async function expectChecksPass({ files, checks }, { sh, write }) {
  for (const { name, content } of files) write(name, Buffer.from(content, "base64"));
  for (const { command, prints } of checks) expect((await sh(command)).trim()).toBe(prints);
}

describe("the key store", () => {
  keyStoreContract(async () => storeIn(await useSwtpm()));

  test("a size that the TPM lacks is unsupported", async () => {
    await expect((await storeIn(await useSwtpm())).generate("rsa4096")).rejects.toMatchObject({ kind: "unsupported" });
  });

  test("many users share the three slots, and leave them empty", async () => {
    const tpm = await useSwtpm();
    const stores = [await storeIn(tpm), await storeIn(tpm)];
    const keys = await Promise.all(stores.map((store) => store.generate("p256")));
    await Promise.all(Array.from({ length: 20 }, (_, i) => stores[i % 2].ecdsa(keys[i % 2], DIGEST)));
    expect(tpm.tool("getcap handles-transient")).toBe("");
  });

  test("slots that another program left full are cleared", async () => {
    const tpm = await useSwtpm();
    for (let i = 0; i < 3; i++) tpm.tool("createprimary -G ecc -c left");
    await (await storeIn(tpm)).generate("p256");
    expect(tpm.tool("getcap handles-transient")).toBe("");
  });

  test("keys outlast a restart of the TPM, which is started up if need be", async () => {
    const tpm = await useSwtpm({ started: false });
    const store = await storeIn(tpm);
    const key = await store.generate("p256");
    await tpm.stop();
    await expect(store.ecdsa(key, DIGEST)).rejects.toMatchObject({
      kind: "unavailable",
      message: expect.stringContaining(tpm.path),
    });
    await tpm.start();
    expect((await store.ecdsa(key, DIGEST))[0]).toBe(0x30);
  });

  test("where the owner has a password, keys lie under the standard storage key", async () => {
    const tpm = await useSwtpm();
    tpm.tool("createprimary -a fixedtpm|fixedparent|sensitivedataorigin|userwithauth|noda|restricted|decrypt -c root");
    tpm.tool("evictcontrol -c root 0x81000001");
    tpm.tool("changeauth -c owner secret");
    const store = await storeIn(tpm);
    expect((await store.ecdsa(await store.generate("p256"), DIGEST))[0]).toBe(0x30);
  });

  test("a key is of no use without its card's password, and trying does not count towards lockout", async () => {
    const tpm = await useSwtpm();
    const [owner, other] = [await storeIn(tpm), await storeIn(tpm)];
    const key = await owner.import(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey);
    for (const each of [key, await owner.generate("p256")])
      await expect(other.ecdsa(each, DIGEST)).rejects.toThrow("TPM2_Sign failed");
    expect(tpm.tool("getcap properties-variable")).toContain("TPM2_PT_LOCKOUT_COUNTER: 0x0");
  });

  test("a file that is no TPM is left alone, and no card is made", async () => {
    const tpm = join(scratchFolder(), "notes.txt");
    writeFileSync(tpm, "notes");
    const { cards, files } = await openCards({ tpm });
    await expect(cards.create(request())).rejects.toMatchObject({
      reported: ManagerError.VTPMSMARTCARD_CREATE,
      message: expect.stringContaining("neither a TPM"),
    });
    expect([readFileSync(tpm, "utf8"), files()]).toEqual(["notes", []]);
  });

  test.each(["tpm.invalid:2321", "127.0.0.1:99999"])("the address %s is refused with its cause", async (tpm) => {
    const { cards } = await openCards({ tpm });
    await expect(cards.create(request())).rejects.toThrow("only loopback is allowed, on a port up to 65535");
  });
});

test("OpenSC signs with a key in the TPM, which attests to it; on another TPM the card fails", async () => {
  const bench = await cardInTpm({ attestation: "aik-only" });
  const { sh, serve, cards, card, connect, tpm } = bench;
  await expectChecksPass(await cards.attestationOf("Alice"), bench);
  const first = await serve();
  await sh(
    `${LOGIN} --keypairgen --key-type rsa:2048 --id 00 && pkcs11-tool --read-object --type pubkey --id 00 -o public.der`,
  );
  expect(await sh(SIGN)).toContain("Verified OK");
  await first.stop();

  await expectChecksPass(await cards.attestationOf("Alice", "81"), bench);
  expect(await sh("openssl pkey -pubin -in public.der")).toBe(bench.read("key-81.pem").toString());
  expect(await sh("tpm2 print -t TPMT_PUBLIC key-81.public")).toContain("fixedtpm|fixedparent|sensitivedataorigin");
  // TPM_GENERATED_VALUE and TPM_ST_ATTEST_CERTIFY
  expect(bench.read("key-81.attest").toString("hex")).toMatch(/^ff5443478017/);

  const elsewhere = await serve({ CARDBRIDGE_TPM: (await useSwtpm()).path });
  expect(elsewhere.output()).toContain("made in another TPM");
  await expect(sh(SIGN)).rejects.toThrow("C_Sign");
  await elsewhere.stop();
  await serve({ CARDBRIDGE_TPM: tpm.path });
  expect(await sh(SIGN)).toContain("Verified OK");

  await tpm.stop();
  await expect(cards.attestationOf("Alice")).rejects.toThrow("cannot be used");
  await tpm.start();
  expect(cards.find("Alice").problem).toContain("cannot be used");
  await cards.recheck("Alice");
  expect(cards.find("Alice").problem).toBeNull();

  const { send } = await connect(card);
  for (const status of ["63C2", "63C1", "63C0", "6983"]) expect(await send(WRONG_VERIFY)).toBe(status);
  expect(tpm.tool("getcap properties-variable")).toContain("TPM2_PT_LOCKOUT_COUNTER: 0x0");
});

test.each(["rsa:2048", "ec -pkeyopt ec_paramgen_curve:P-384"])(
  "a CA with a key of %s certifies each card's own AIK",
  async (kind) => {
    const asked = { type: "piv", attestation: "aik-and-certificate" };
    const bench = await cardInTpm(asked, async (cards, { sh, read }) => {
      await expect(cards.create(request(asked))).rejects.toThrow("needs a CA");
      await sh(
        `openssl req -x509 -subj /O=Example/CN=Attestation -newkey ${kind} -passout pass:secret -keyout ca.key -out own.crt`,
      );
      await sh("openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out other.key");
      const ca = { certificate: `\ufeff${read("own.crt")}`.replaceAll("\n", "\r\n"), privateKey: `${read("ca.key")}` };
      await expect(cards.configureAttestationCa(ca)).rejects.toThrow("passphrase");
      await expect(cards.configureAttestationCa({ ...ca, privateKey: `${read("other.key")}` })).rejects.toThrow(
        "not the certificate's",
      );
      await cards.configureAttestationCa({ ...ca, passphrase: "secret" });
    });
    const { sh, cards, read, write } = bench;
    await bench.serve();
    await sh(`${PIV_TOOL} -a generate -s 9a -A ECCP256 -o 9a.pub && ${PIV_TOOL} -a import-key -s 9c -i other.key`);
    await sh(
      `openssl x509 -new -subj /CN=9a -key other.key -force_pubkey 9a.pub -out 9a.crt && ${PIV_TOOL} -a import-certificate -s 9a -i 9a.crt`,
    );
    expect(await sh(`${PIV_TOOL} -a verify-pin -P ${PIN} -a test-signature -s 9a -A ECCP256 -i 9a.crt`)).toContain(
      "Successful ECDSA",
    );
    expect(cards.find("Alice").keys).toMatchObject([
      { id: "9A", imported: false },
      { id: "9C", imported: true },
    ]);
    await expect(cards.attestationOf("Alice", "9c")).rejects.toThrow("imported");

    const attestation = await cards.attestationOf("Alice");
    await expectChecksPass(attestation, bench);
    expect(await sh("openssl verify -CAfile own.crt aik.crt")).toContain("OK");
    expect(read("key-9A.pem")).toEqual(read("9a.pub"));

    await cards.create(request({ ...asked, name: "Bob" }));
    const [othersAik] = (await cards.attestationOf("Bob")).files;
    write("aik.pem", Buffer.from(othersAik.content, "base64"));
    await sh("openssl pkey -in other.key -pubout -out key-9A.pem && echo >> key-9A.public");
    for (const { command } of attestation.checks.slice(1)) await expect(sh(command)).rejects.toThrow();
  },
);
