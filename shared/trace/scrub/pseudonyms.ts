import { ALL_READERS, DEFAULT_READERS, PNP_NOTIFICATION } from "../../pcsc/constants";
import type { Keep } from "./keep";

const STANDARD_NAMES = new Set([PNP_NOTIFICATION, ALL_READERS, DEFAULT_READERS]);

/** The words of a reader's name that tell its make and kind. Any other could be somebody's name. */
const READER_WORDS = new Set(
  `acs aks akasa alcor alcorlink athena bit4id broadcom c3po cardbridge castles cherry chicony dell feitian fujitsu
  gemalto gemplus generic giesecke devrient hid hp identiv identive kobil lenovo microsoft nitrokey nxp o2 o2micro
  omnikey realtek reiner rocketek safenet scm sct sony thales token2 yubico aladdin cardman cyberjack epass etoken ezio
  gempc idbridge utrust yubikey ag co corp global gmbh inc ltd micro microsystems semiconductor systems technologies
  card cards ccid cl contact contacted contactless device dual emv express fido gids handler hello icc ifd iso interface
  key keyboard nfc otp pad pc pcd scr picc pin pinpad piv pro reader readers rfid sam sc self slot smart smartcard test
  token tpm twin u2f uicc usb virtual vpcd windows business for with and of no not such …`.split(/\s+/),
);
/** SCR3310, ACR122U, 00 */
const MODEL_NUMBER = /^[A-Z]{0,4}\d{1,4}[A-Z]{0,2}$/;
/** pcsc-lite puts the serial number in brackets. */
const READER_PARTS = /\(([^()]+)\)|[^ \-_+./()[\]:,#]+/g;
const ADDRESSES = /[^\s@"“(`]+@[^\s@"”),`]*\w|\b\d{1,3}(?:\.\d{1,3}){3}\b/g;
/** Past this many, names are still replaced in packets, but no longer looked for in sentences. */
const MAX_SOUGHT = 500;
const MIN_SOUGHT_LENGTH = 3;

const escaped = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

/** Gives each name a stand-in, the same one each time, so that a trace can still be followed. */
export class Pseudonyms {
  readonly #numbers = new Map<string, Map<string, number>>();
  readonly #replaced = new Map<string, string>();
  #sought: RegExp | null = null;

  constructor(private readonly keep: Keep) {}

  host(label: string): string {
    return this.keep.includes("names") ? label : this.#note(label, `host${this.#number("host", label)}`);
  }

  cacheItem(name: string): string {
    return this.keep.includes("names") ? name : this.#note(name, `item${this.#number("item", name)}`);
  }

  guid(guid: string): string {
    if (this.keep.includes("serials")) return guid;
    return this.#note(guid, `00000000-0000-0000-0000-${String(this.#number("guid", guid)).padStart(12, "0")}`);
  }

  /** Word by word, so that a name which is nearly right stays so. It serves for groups and card types too. */
  reader(name: string): string {
    if (STANDARD_NAMES.has(name)) return name;
    const shown = name.replace(READER_PARTS, (part, bracketed?: string) => {
      if (bracketed !== undefined && /\d/.test(bracketed)) return `(${this.#word("serial", bracketed)})`;
      if (READER_WORDS.has((bracketed ?? part).toLowerCase()) || MODEL_NUMBER.test(part)) return part;
      if (bracketed !== undefined) return `(${this.#word("name", bracketed)})`;
      return this.#word(/(\d\D*){4}/.test(part) ? "serial" : "name", part);
    });
    return this.#note(name, shown);
  }

  /** A name of any kind, which may not have been met. */
  quoted(name: string): string {
    return this.#replaced.get(name) ?? this.reader(name);
  }

  /** A sentence with the stand-ins of all the names met so far, and with no mail or IP address. */
  inText(text: string): string {
    if (this.#replaced.size > 0) {
      const names = () => [...this.#replaced.keys()].sort((a, b) => b.length - a.length).map(escaped);
      this.#sought ??= new RegExp(`(?<![\\p{L}\\p{N}])(?:${names().join("|")})(?![\\p{L}\\p{N}])`, "gu");
    }
    const known = this.#sought ? text.replace(this.#sought, (name) => this.#replaced.get(name) ?? "") : text;
    if (this.keep.includes("names")) return known;
    return known.replace(ADDRESSES, (address) => `address${this.#number("address", address)}`);
  }

  #word(kind: "name" | "serial", word: string): string {
    return this.keep.includes(`${kind}s`) ? word : `${kind}${this.#number(kind, word)}`;
  }

  #number(kind: string, value: string): number {
    const numbers = this.#numbers.get(kind) ?? new Map<string, number>();
    this.#numbers.set(kind, numbers);
    const number = numbers.get(value) ?? numbers.size + 1;
    numbers.set(value, number);
    return number;
  }

  #note(name: string, shown: string): string {
    const worthSeeking = name !== shown && name.length >= MIN_SOUGHT_LENGTH && this.#replaced.size < MAX_SOUGHT;
    if (worthSeeking && !this.#replaced.has(name)) {
      this.#replaced.set(name, shown);
      this.#sought = null;
    }
    return shown;
  }
}
