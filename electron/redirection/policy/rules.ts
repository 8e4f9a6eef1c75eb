import { fromHex } from "../../../shared/bytes";
import { messageOf, UserError } from "../../../shared/errors";
import { atrMatches } from "../../../shared/iso7816/atr-mask";
import {
  type Action,
  OPTION_NAMES,
  OWNER_WORDS,
  type Owner,
  type PolicyOption,
  type PolicySource,
  type Rule,
  type Verdict,
} from "../../../shared/policy/policy";
import type { HostIdentity } from "./host-identity";
import { type HostMatch, type HostPattern, matchHost, parseHostPattern } from "./host-pattern";
import { matchesWildcard } from "./wildcard";

const MAX_ATR_BYTES = 33;
const NO_POLICY: Verdict = { action: "allow", owner: null, rule: null, reason: "no policy is set" };

interface ReadyRule {
  name: string;
  action: Action;
  hosts?: HostPattern[];
  readers?: string[];
  cards?: { atr: Uint8Array; mask: Uint8Array }[];
}

/** Hex as tools print it: with spaces, colons, dashes, commas or 0x. */
export function readAtrBytes(text: string): Uint8Array {
  let bytes: Uint8Array;
  try {
    bytes = fromHex(text.replace(/0x|[:,-]/gi, ""));
  } catch (error) {
    throw new UserError(`"${text}" is not an ATR or a mask: ${messageOf(error)}. Write it in hex.`);
  }
  if (bytes.length >= 2 && bytes.length <= MAX_ATR_BYTES) return bytes;
  throw new UserError(`"${text}" is not 2 to ${MAX_ATR_BYTES} bytes long, as an ATR is. Correct it.`);
}

/** ISO 7816-3, 8.2.2: T0 has a bit for each of the first interface bytes, and counts the historical ones. */
function leastLength(t0: number): number {
  return 2 + [0x10, 0x20, 0x40, 0x80].filter((bit) => t0 & bit).length + (t0 & 0x0f);
}

function readCard(card: { atr: string; mask?: string }) {
  const atr = readAtrBytes(card.atr);
  const mask = card.mask ? readAtrBytes(card.mask) : atr.map(() => 0xff);
  if (mask.length !== atr.length)
    throw new UserError(`The mask has ${mask.length} bytes and its ATR ${atr.length}. Make them the same length.`);
  // A rule that denies by such an ATR would let every card through.
  if (atr.length < leastLength((atr[1] ?? 0) & (mask[1] ?? 0)))
    throw new UserError(`"${card.atr}" is only the start of an ATR, so it matches no card. Give the whole ATR.`);
  return { atr, mask };
}

/** Throws a UserError that names the first rule that cannot be used. */
export function prepareRules(rules: Rule[]): ReadyRule[] {
  return rules.map((rule, index) => {
    try {
      if (rules.findIndex(({ name }) => name === rule.name) < index) {
        throw new UserError("Another rule has that name. Choose another.");
      }
      return { ...rule, hosts: rule.hosts?.map(parseHostPattern), cards: rule.cards?.map(readCard) };
    } catch (error) {
      throw new UserError(`Rule "${rule.name}": ${messageOf(error)}`);
    }
  });
}

function hostMatch({ hosts, action }: ReadyRule, host: HostIdentity): HostMatch {
  const matches = hosts?.map((pattern) => matchHost(pattern, host, action)) ?? ["yes"];
  return matches.includes("yes") ? "yes" : matches.includes("assumed") ? "assumed" : "no";
}

function coversCard({ readers, cards, action }: ReadyRule, reader: string, atr: Uint8Array): boolean {
  if (readers && !readers.some((pattern) => matchesWildcard(pattern, reader))) return false;
  if (!cards) return true;
  // An empty reader is shown while some card could be allowed in it, so that a host can wait for that card.
  if (atr.length === 0) return action === "allow";
  return cards.some((card) => atrMatches(atr, card.atr, card.mask));
}

type Layer = PolicySource & { rules: ReadyRule[] };

function ruled({ owner }: Layer, rule: ReadyRule, match: HostMatch): Verdict {
  const doubt = match === "assumed" ? ", which may cover this host, since looking it up gave nothing" : "";
  return {
    action: rule.action,
    owner,
    rule: rule.name,
    reason: `rule "${rule.name}" of ${OWNER_WORDS[owner]}${doubt}`,
  };
}

function unruled({ owner, policy, problem }: Layer): Verdict {
  const reason = problem?.replace(/^The/, "the").replace(/\.$/, "") ?? `the default of ${OWNER_WORDS[owner]}`;
  return { action: policy?.default ?? "deny", owner, rule: null, reason };
}

/** `reader` is the device's own name, and `atr` is empty when it has no card. */
export type CardJudge = (reader: string, atr: Uint8Array) => Verdict;

/** The policies in force at one moment. A card is lent only if each of them allows it, so none can loosen another. */
export class RuleBook {
  /** Whether any card could be denied. */
  readonly denies: boolean;
  /** Whether a verdict can depend on what the resolver says. */
  readonly needsLookup: boolean;
  readonly deniedNames: string[];
  /** Whose policy has each option on, the machine's first. */
  readonly options: Record<PolicyOption, Owner | null>;
  readonly #layers: Layer[];

  constructor(sources: PolicySource[]) {
    this.#layers = sources
      .filter(({ policy, problem }) => policy || problem)
      .map((source) => ({ ...source, rules: prepareRules(source.policy?.rules ?? []) }));
    const rules = this.#layers.flatMap((layer) => layer.rules);
    const denying = rules.filter(({ action }) => action === "deny");
    const denied = denying.flatMap(({ hosts }) => hosts ?? []);
    this.denies = denying.length > 0 || this.#layers.some(({ policy }) => policy?.default !== "allow");
    this.needsLookup =
      denied.some((pattern) => "name" in pattern) ||
      rules.some(({ hosts }) => hosts?.some(({ kind }) => kind === "network"));
    this.deniedNames = [...new Set(denied.flatMap((pattern) => (pattern.kind === "name" ? [pattern.name] : [])))];
    const ownerOf = (option: PolicyOption) => this.#layers.find(({ policy }) => policy?.[option])?.owner ?? null;
    this.options = { askBeforeKeyUse: ownerOf("askBeforeKeyUse"), readOnly: ownerOf("readOnly") };
  }

  judge(host: HostIdentity, reader: string, atr: Uint8Array): Verdict {
    return this.judgeFor(host)(reader, atr);
  }

  /** Matches the host once, since that is most of the work, and a card's arrival waits for the rest. */
  judgeFor(host: HostIdentity): CardJudge {
    const layers = this.#layers.map((layer) => ({
      rules: layer.rules.flatMap((rule) => {
        const match = hostMatch(rule, host);
        return match === "no" ? [] : { rule, verdict: ruled(layer, rule, match) };
      }),
      otherwise: unruled(layer),
    }));
    return (reader, atr) => {
      const verdicts = layers.map(
        ({ rules, otherwise }) => rules.find(({ rule }) => coversCard(rule, reader, atr))?.verdict ?? otherwise,
      );
      const denial = verdicts.find(({ action }) => action === "deny");
      return denial ?? verdicts.findLast(({ rule }) => rule !== null) ?? verdicts.at(-1) ?? NO_POLICY;
    };
  }

  /** What in `owner`'s policy could refuse `host` anything, as a clause. */
  restrictionOn(host: HostIdentity, owner: Owner): string | null {
    const layer = this.#layers.find((each) => each.owner === owner);
    if (!layer) return null;
    if (layer.policy?.readOnly) return optionWords("readOnly", owner);
    if (layer.policy?.askBeforeKeyUse) return optionWords("askBeforeKeyUse", owner);
    for (const rule of layer.rules) {
      const match = hostMatch(rule, host);
      if (match === "no") continue;
      if (rule.action === "deny") return ruled(layer, rule, match).reason;
      if (!rule.readers && !rule.cards) return null;
    }
    const { action, reason } = unruled(layer);
    return action === "deny" ? reason : null;
  }
}

export function optionWords(option: PolicyOption, owner: Owner): string {
  return `"${OPTION_NAMES[option]}" in ${OWNER_WORDS[owner]}`;
}
