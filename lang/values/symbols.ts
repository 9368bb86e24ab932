// Interned names. The table is our own so that the lexer can look a name up in place, without making a string.

/** An interned name. Symbols are numbered as they appear, so their order is not that of their names. */
export type Sym = number;

const names: string[] = [];
/** For names that evaluation computes, whose hash V8 has often cached. */
const byString = new Map<string, Sym>();
/** `mapAttrs` hands out a name, and its function looks that name up in other sets. */
let lastNamed: Sym = 0;
/** Open addressing. Each bucket is a hash, then a symbol plus one. */
let buckets = new Int32Array(2 ** 13);

function grow(): void {
  const old = buckets;
  buckets = new Int32Array(old.length * 4);
  const mask = buckets.length - 2;
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let to = old[from] & mask;
    while (buckets[to + 1] !== 0) to = (to + 2) & mask;
    buckets[to] = old[from];
    buckets[to + 1] = old[from + 1];
  }
}

function spells(name: string, text: string, start: number, end: number): boolean {
  if (name.length !== end - start) return false;
  for (let i = 0; i < name.length; i++) if (name.charCodeAt(i) !== text.charCodeAt(start + i)) return false;
  return true;
}

/** Interns `text.slice(start, end)`. */
export function internRange(text: string, start: number, end: number): Sym {
  let hash = 0x811c9dc5 | 0;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  hash ^= hash >>> 15;
  const mask = buckets.length - 2;
  let bucket = hash & mask;
  for (; buckets[bucket + 1] !== 0; bucket = (bucket + 2) & mask) {
    if (buckets[bucket] === hash && spells(names[buckets[bucket + 1] - 1], text, start, end))
      return buckets[bucket + 1] - 1;
  }
  buckets[bucket] = hash;
  buckets[bucket + 1] = names.push(text.slice(start, end));
  if (names.length * 4 > buckets.length) grow();
  return names.length - 1;
}

export function intern(name: string): Sym {
  if (names[lastNamed] === name) return lastNamed;
  let symbol = byString.get(name);
  if (symbol === undefined) {
    symbol = internRange(name, 0, name.length);
    byString.set(name, symbol);
  }
  return symbol;
}

export function nameOf(symbol: Sym): string {
  lastNamed = symbol;
  return names[symbol];
}
