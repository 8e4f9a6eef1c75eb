/**
 * React keys for the rows of a virtual list, by call id. A call keeps its key while it is listed, and a new call takes
 * over the key of one that has left from the same place. Changing a row's text costs far less than building the row,
 * and since keys stay in their order, no element is moved.
 */
export function rowKeys(ids: readonly number[], before: ReadonlyMap<number, number>): Map<number, number> {
  const listed = new Set(ids);
  const old = [...before];
  const keys = new Map<number, number>();
  let unused = Math.max(0, ...before.values()) + 1;
  let next = 0;
  for (const id of ids) {
    const own = before.get(id);
    const [oldId, oldKey] = old[next] ?? [];
    if (own !== undefined) {
      keys.set(id, own);
      next = old.findIndex(([other]) => other === id) + 1;
    } else if (oldId === undefined || oldKey === undefined || listed.has(oldId)) keys.set(id, unused++);
    else {
      keys.set(id, oldKey);
      next++;
    }
  }
  return keys;
}
