// Peeksort (Munro and Wild, 2018), the stable merge sort that Nix uses. Any stable sort would do for a real order, but
// people also sort by `<=` or by "comes before", and then the result depends on which pairs are compared.

const longestInserted = 16;

/** A range whose items before `headEnd` are known to be in order, and likewise those from `tailStart`. */
type Part = [start: number, headEnd: number, tailStart: number, end: number];

class Sorter<Item> {
  constructor(
    readonly items: Item[],
    private readonly movesAhead: (later: Item, earlier: Item) => boolean,
  ) {}

  sort(part: Part): void {
    const [start, headEnd, tailStart, end] = part;
    if (headEnd === end || tailStart === start) return;
    if (end - start <= longestInserted) {
      for (let next = start + 1; next < end; next++) this.insert(next, start);
      return;
    }
    const halves = this.halve(part);
    if (halves === undefined) return;
    for (const half of halves) this.sort(half);
    this.merge(start, halves[1][0], end);
  }

  private dropsAt(index: number): boolean {
    return this.movesAhead(this.items[index], this.items[index - 1]);
  }

  private insert(index: number, floor: number): void {
    const { items } = this;
    for (let at = index; at > floor && this.dropsAt(at); at--) [items[at - 1], items[at]] = [items[at], items[at - 1]];
  }

  /** Cuts at an edge of the run that covers the middle. Undefined if that run is everything. */
  private halve([start, headEnd, tailStart, end]: Part): [Part, Part] | undefined {
    const middle = (start + end) >> 1;
    const cutAt = (cut: number, leftTail: number, rightHead: number): [Part, Part] => [
      [start, Math.min(headEnd, cut), leftTail, cut],
      [cut, rightHead, Math.max(tailStart, cut), end],
    ];
    if (middle <= headEnd) return cutAt(headEnd, start, headEnd + 1);
    if (middle >= tailStart) return cutAt(tailStart, tailStart - 1, end);
    const [from, to] = this.straightenRun(middle, headEnd, tailStart);
    if (from === start && to === end) return undefined;
    return middle - from < to - middle ? cutAt(from, from - 1, to) : cutAt(to, from, to + 1);
  }

  /** Finds the rising or falling run through `middle`, and makes it a rising one. */
  private straightenRun(middle: number, floor: number, ceiling: number): [from: number, to: number] {
    const falls = this.dropsAt(middle);
    let from = middle - 1;
    let to = middle + 1;
    while (from > floor && this.dropsAt(from) === falls) from--;
    while (to < ceiling && this.dropsAt(to) === falls) to++;
    if (falls) for (const [offset, item] of this.items.slice(from, to).entries()) this.items[to - 1 - offset] = item;
    return [from, to];
  }

  private merge(start: number, cut: number, end: number): void {
    const { items } = this;
    let right = cut;
    let to = start;
    for (const item of items.slice(start, cut)) {
      while (right < end && this.movesAhead(items[right], item)) items[to++] = items[right++];
      items[to++] = item;
    }
  }
}

export function sortStably<Item>(items: readonly Item[], movesAhead: (later: Item, earlier: Item) => boolean): Item[] {
  const sorter = new Sorter([...items], movesAhead);
  sorter.sort([0, 0, items.length, items.length]);
  return sorter.items;
}
