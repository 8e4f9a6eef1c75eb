// A card on memory that a test can look into, and the host's side of its protocols.
import { createCipheriv, createDecipheriv, createPublicKey } from "node:crypto";
import { SoftwareKeyStore } from "../../../electron/cards/keys/software";
import { toHex } from "../../../shared/bytes";
import { findTlv, tlv } from "../../../shared/iso7816/tlv";

export const PIN = "24681357";
export const PUK = "97531864";
export const ADMIN_KEY = "0123456789ABCDEFFEDCBA987654321002468ACE13579BDF";
export const DIGITS_ONLY = {
  minLength: 7,
  maxLength: 8,
  uppercase: "disallowed",
  lowercase: "disallowed",
  digits: "required",
  special: "disallowed",
  other: "disallowed",
};

export const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
export const text = (value) => toHex(Buffer.from(value));
/** An object in hex, of parts in hex. */
export const object = (tag, ...parts) => toHex(tlv(tag, bytes(parts.join(""))));
export const inside = (hex, ...path) => toHex(findTlv(bytes(hex), path));

export function tripleDes(direction, hex, key = ADMIN_KEY) {
  const cipher = (direction === "encrypt" ? createCipheriv : createDecipheriv)(
    "des-ede3-cbc",
    bytes(key),
    Buffer.alloc(8),
  );
  return toHex(cipher.setAutoPadding(false).update(bytes(hex)));
}

export function rsaKeyOf(template) {
  const part = (tag) => bytes(inside(template, 0x7f49, tag)).toString("base64url");
  return createPublicKey({ key: { kty: "RSA", n: part(0x81), e: part(0x82) }, format: "jwk" });
}

/** Keeps the state as JSON, and reads it back through the applet's schema, as the vault does. */
export class JsonMemory {
  /** Each state that has been written. */
  history = [];
  writesLeft = Number.POSITIVE_INFINITY;

  constructor(
    readonly schema,
    public json,
  ) {}

  get state() {
    return this.schema.parse(JSON.parse(this.json));
  }

  async read() {
    return this.state;
  }

  async update(change) {
    const draft = this.state;
    const result = change(draft);
    if (this.writesLeft-- <= 0) throw new Error("The disk is full.");
    this.json = JSON.stringify(draft);
    this.history.push(draft);
    return result;
  }
}

export function newMemory(applet, { pin = PIN, puk = PUK, pinPolicy = null, generate = true } = {}) {
  const secrets = { pin: Buffer.from(pin), puk: puk && Buffer.from(puk), adminKey: bytes(ADMIN_KEY) };
  return new JsonMemory(applet.stateSchema, JSON.stringify(applet.create({ ...secrets, pinPolicy, generate })));
}

/** Everything is in hex. `send` and `get` chain long data, and fetch the whole response. */
export function bench(applet, { memory = null, keys = new SoftwareKeyStore(), ...parameters } = {}) {
  memory ??= newMemory(applet, parameters);
  const card = applet.open(memory, keys);
  const raw = async (hex) => toHex(await card.process(bytes(hex)));

  async function send(header, data = "") {
    let rest = data.replaceAll(" ", "");
    for (; rest.length > 510; rest = rest.slice(510)) {
      const status = await raw(`10${header.slice(2)}FF${rest.slice(0, 510)}`);
      if (status !== "9000") return status;
    }
    let response = await raw(header + (rest && toHex(Uint8Array.of(rest.length / 2))) + rest);
    while (response.slice(-4, -2) === "61")
      response = response.slice(0, -4) + (await raw(`00C00000${response.slice(-2)}`));
    return response;
  }

  async function get(header, data = "") {
    const response = await send(header, data);
    if (!response.endsWith("9000")) throw new Error(`${header} was answered ${response}`);
    return response.slice(0, -4);
  }

  return { card, memory, raw, send, get, facts: () => applet.facts(memory.state) };
}

export async function gidsAdmin({ get, send }, key = ADMIN_KEY) {
  await get("002281A4", "830180");
  const challenge = inside(await get("00870000", "7C028100"), 0x7c, 0x81);
  return send("00870000", object(0x7c, object(0x82, tripleDes("encrypt", challenge, key))));
}

export async function pivAdmin({ get, send }, key = ADMIN_KEY) {
  const challenge = inside(await get("0087039B", "7C028100"), 0x7c, 0x81);
  return send("0087039B", object(0x7c, object(0x82, tripleDes("encrypt", challenge, key))));
}

/** The FCP of a GIDS key file for every scheme of one RSA size, which the PIN guards. */
export function gidsKeyFile(reference, size = "6", extra = "") {
  const use = (tag, scheme) => object(tag, `8001${scheme}${size} 8301${reference} 950140`, extra);
  const uses = [use(0xb8, 0), use(0xb8, 4), use(0xb8, 8), use(0xb6, 1), use(0xb6, 5)];
  return object(0x62, `820118 8302B0${reference} 8C058F10101000`, object(0xa5, ...uses));
}

/** Logs on, and makes an RSA-1024 key. */
export async function gidsKey({ get }, reference = "81", extra = "") {
  await get("00200080", text(PIN));
  await get("00E00000", gidsKeyFile(reference, "6", extra));
  await get("00440000");
  return rsaKeyOf(await get("00470000", `AC06 800106 8301${reference}`));
}
