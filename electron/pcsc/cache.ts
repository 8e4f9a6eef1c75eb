import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import { LIMITS } from "./limits";
import type { CacheKey } from "./service";

function idOf({ card, name }: CacheKey): string {
  if (name.length > LIMITS.cacheNameLength || card.length > LIMITS.nameLength) {
    throw new ScardError(SCARD.E_INVALID_VALUE);
  }
  return JSON.stringify([card, name]);
}

/** One domain of the card cache ([MS-RDPESC] 3.1.4.42), in memory only. The least recently used item goes first. */
export class CardCache {
  readonly #items = new Map<string, { freshness: number; data: Uint8Array }>();
  #bytes = 0;

  read(key: CacheKey): Uint8Array {
    const id = idOf(key);
    const item = this.#items.get(id);
    if (!item) throw new ScardError(SCARD.W_CACHE_ITEM_NOT_FOUND);
    if (item.freshness !== key.freshness) throw new ScardError(SCARD.W_CACHE_ITEM_STALE);
    this.#items.delete(id);
    this.#items.set(id, item);
    return item.data.slice();
  }

  write(key: CacheKey, data: Uint8Array): void {
    const id = idOf(key);
    if (data.length > LIMITS.cacheItemBytes) throw new ScardError(SCARD.W_CACHE_ITEM_TOO_BIG);
    this.#drop(id);
    this.#items.set(id, { freshness: key.freshness, data: new Uint8Array(data) });
    this.#bytes += data.length;
    for (const oldest of this.#items.keys()) {
      if (this.#bytes <= LIMITS.cacheDomainBytes && this.#items.size <= LIMITS.cacheDomainItems) break;
      this.#drop(oldest);
    }
  }

  #drop(id: string): void {
    this.#bytes -= this.#items.get(id)?.data.length ?? 0;
    this.#items.delete(id);
  }
}

/** Keeps the caches of the domains that last opened a session. */
export class CacheDomains {
  readonly #caches = new Map<string, CardCache>();

  open(domain: string): CardCache {
    const cache = this.#caches.get(domain) ?? new CardCache();
    this.#caches.delete(domain);
    this.#caches.set(domain, cache);
    const [oldest] = this.#caches.keys();
    if (oldest !== undefined && this.#caches.size > LIMITS.cacheDomains) this.#caches.delete(oldest);
    return cache;
  }
}
