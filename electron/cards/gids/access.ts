// Security attributes in compact form (GIDS 2.5), and how the life cycle bears on them (GIDS 6).
import { isAdmin } from "../edge/admin-key";
import { fromBase64 } from "../edge/memory";
import { isLoggedOn } from "../edge/pins";
import { refuse, Status } from "../edge/status";
import type { Gids, GidsFile } from "./state";

/** The bits of an access mode byte. */
export const FileAccess = { GET: 0x01, PUT: 0x02, USE: 0x04, GENERATE: 0x08 } as const;
export const ApplicationAccess = { DELETE_FILE: 0x01, CREATE_FILE: 0x02, TERMINATE: 0x20 } as const;

export const Condition = { ALWAYS: 0x00, PIN: 0x10, ADMIN: 0x20, PIN_OR_ADMIN: 0x30, NEVER: 0xff } as const;
const ALL_CONDITIONS = 0x80;
const RESERVED_CONDITION = 0x40;
const CONTACT_ENVIRONMENT = 1;
const MAX_RULES = 4;

export const APPLICATION_RULES = Uint8Array.of(0x23, Condition.ADMIN, Condition.PIN_OR_ADMIN, Condition.PIN_OR_ADMIN);

type Caller = Pick<Gids, "state" | "session">;

/** Refuses an attribute that is cut short, or has too many rules. */
export function parseRules(bytes: Uint8Array): { access: number; condition: number }[] {
  const grants = [];
  for (let at = 0, rules = 1; at < bytes.length; rules++) {
    if (rules > MAX_RULES) refuse(Status.WRONG_DATA);
    const modes = bytes[at++] ?? 0;
    for (let access = 0x40; access > 0; access >>= 1) {
      if (modes & access) grants.push({ access, condition: bytes[at++] ?? refuse(Status.WRONG_DATA) });
    }
  }
  return grants;
}

function holds(condition: number, caller: Caller): boolean {
  if (condition & RESERVED_CONDITION || (condition & 0x0f) > CONTACT_ENVIRONMENT) return false;
  const asked = condition & Condition.PIN_OR_ADMIN;
  const live = caller.state.lifeCycle !== "terminated";
  const held = live ? (isLoggedOn(caller) ? Condition.PIN : 0) | (isAdmin(caller) ? Condition.ADMIN : 0) : 0;
  return asked === 0 || (condition & ALL_CONDITIONS ? (asked & held) === asked : (asked & held) !== 0);
}

function grants(rules: Uint8Array, wanted: number, caller: Caller): boolean {
  return parseRules(rules).some(({ access, condition }) => access === wanted && holds(condition, caller));
}

export function requireNotTerminated({ state }: Pick<Gids, "state">): void {
  if (state.lifeCycle === "terminated") refuse(Status.NOT_NOW);
}

export function mayAccess(caller: Caller, file: GidsFile, access: number): boolean {
  const { lifeCycle } = caller.state;
  const beingSetUp = lifeCycle === "initialization" || (lifeCycle === "operational" && !file.activated);
  return beingSetUp ? access !== FileAccess.USE : grants(fromBase64(file.rules), access, caller);
}

export function requireAccess(caller: Caller, file: GidsFile, access: number): void {
  if (access !== FileAccess.GET) requireNotTerminated(caller);
  if (access === FileAccess.USE && (caller.state.lifeCycle !== "operational" || !file.activated))
    refuse(Status.NOT_NOW);
  if (!mayAccess(caller, file, access)) refuse(Status.DENIED);
}

export function requireApplicationAccess(caller: Caller, access: number): void {
  requireNotTerminated(caller);
  if (caller.state.lifeCycle === "operational" && !grants(APPLICATION_RULES, access, caller)) refuse(Status.DENIED);
}
