/** An interned attribute name. Symbols are numbered as they appear, so their order is not that of their names. */
export type Sym = number;

const names: string[] = [];
const symbols = new Map<string, Sym>();

export function intern(name: string): Sym {
  let symbol = symbols.get(name);
  if (symbol === undefined) {
    symbol = names.push(name) - 1;
    symbols.set(name, symbol);
  }
  return symbol;
}

/** The symbol for `name`, or -1 if no set can have it. */
export function findSymbol(name: string): Sym {
  return symbols.get(name) ?? -1;
}

export function nameOf(symbol: Sym): string {
  return names[symbol];
}
