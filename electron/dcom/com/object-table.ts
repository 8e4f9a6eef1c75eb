// An exporter's objects and references, and the pings that keep them: [MS-DCOM] 3.1.1.1, 3.1.1.6.2 and 3.1.2.6.
import { randomBytes, randomUUID } from "node:crypto";
import { LIMITS, TIMEOUTS_MS } from "../limits";
import { COM_STATUS, type StdObjRef } from "./structures";

const newId = () => randomBytes(8).readBigUInt64LE() | 1n;

interface Pointer {
  oid: bigint;
  iid: string;
  publicRefs: number;
  privateRefs: number;
}

interface ComObject {
  /** By interface id. */
  ipids: Map<string, string>;
  /** When it was last called or pinged. */
  seen: number;
}

interface PingSet {
  oids: Set<bigint>;
  sequence: number;
  seen: number;
}

/** What has been neither pinged nor called for three periods is gone the next time that anything looks. */
export class ObjectTable {
  readonly oxid = newId();
  readonly #objects = new Map<bigint, ComObject>();
  readonly #pointers = new Map<string, Pointer>();
  readonly #sets = new Map<bigint, PingSet>();

  constructor(private readonly now = () => performance.now()) {}

  /** The OID of a new object, which lasts once it has been referenced. Null at the limit. */
  create(): bigint | null {
    this.#reclaim();
    if (this.#objects.size >= LIMITS.objects) return null;
    const oid = newId();
    this.#objects.set(oid, { ipids: new Map(), seen: this.now() });
    return oid;
  }

  reference(oid: bigint, iid: string, count: number): StdObjRef {
    const ipids = this.#objects.get(oid)?.ipids;
    const ipid = ipids?.get(iid) ?? randomUUID();
    if (ipids && !ipids.has(iid)) {
      ipids.set(iid, ipid);
      this.#pointers.set(ipid, { oid, iid, publicRefs: 0, privateRefs: 0 });
    }
    this.addRef(ipid, count, 0);
    return { flags: 0, cPublicRefs: count, oxid: this.oxid, oid, ipid };
  }

  /** The OID behind an interface pointer, or null. It counts as a call. */
  use(ipid: string): bigint | null {
    this.#reclaim();
    const oid = this.#pointers.get(ipid)?.oid ?? null;
    if (oid !== null) this.#touch(oid);
    return oid;
  }

  addRef(ipid: string, publicRefs: number, privateRefs: number): boolean {
    const pointer = this.#pointers.get(ipid);
    if (!pointer) return false;
    pointer.publicRefs = Math.max(0, pointer.publicRefs + publicRefs);
    pointer.privateRefs = Math.max(0, pointer.privateRefs + privateRefs);
    return true;
  }

  release(ipid: string, publicRefs: number, privateRefs: number): void {
    this.addRef(ipid, -publicRefs, -privateRefs);
    const pointer = this.#pointers.get(ipid);
    if (!pointer || pointer.publicRefs + pointer.privateRefs > 0) return;
    this.#pointers.delete(ipid);
    const ipids = this.#objects.get(pointer.oid)?.ipids;
    if (ipids?.delete(pointer.iid) && ipids.size === 0) this.#objects.delete(pointer.oid);
  }

  /** SimplePing, or with `change` ComplexPing. A `setId` of 0 makes a set. */
  ping(
    setId: bigint,
    change?: { sequence: number; add: bigint[]; remove: bigint[] },
  ): { setId: bigint; status: number } {
    this.#reclaim();
    const isNew = setId === 0n && change !== undefined;
    if (isNew && this.#sets.size >= LIMITS.pingSets) return { setId, status: COM_STATUS.E_OUTOFMEMORY };
    const set = isNew ? { oids: new Set<bigint>(), sequence: change.sequence, seen: 0 } : this.#sets.get(setId);
    if (!set) return { setId, status: COM_STATUS.OR_INVALID_SET };
    // The sequence number has 16 bits, and wraps.
    if (change && (change.sequence - set.sequence) & 0x8000) return { setId, status: COM_STATUS.OK };

    const known = change?.add.filter((oid) => this.#objects.has(oid)) ?? [];
    for (const oid of known) set.oids.add(oid);
    for (const oid of change?.remove ?? []) set.oids.delete(oid);
    for (const oid of set.oids) if (!this.#touch(oid)) set.oids.delete(oid);
    set.sequence = change?.sequence ?? set.sequence;
    set.seen = this.now();
    const id = isNew ? newId() : setId;
    this.#sets.set(id, set);
    const complete = isNew || known.length === (change?.add.length ?? 0);
    return { setId: id, status: complete ? COM_STATUS.OK : COM_STATUS.OR_INVALID_OID };
  }

  #touch(oid: bigint): boolean {
    const object = this.#objects.get(oid);
    if (object) object.seen = this.now();
    return object !== undefined;
  }

  #reclaim(): void {
    const dead = this.now() - TIMEOUTS_MS.unpinged;
    for (const [id, { seen }] of this.#sets) if (seen < dead) this.#sets.delete(id);
    for (const [oid, { seen, ipids }] of this.#objects) {
      if (seen >= dead) continue;
      for (const ipid of ipids.values()) this.#pointers.delete(ipid);
      this.#objects.delete(oid);
    }
  }
}
