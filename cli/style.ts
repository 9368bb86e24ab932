type Paint = (text: string) => string;
export type Palette = Record<"bold" | "dim" | "red" | "green" | "yellow" | "blue" | "magenta" | "cyan", Paint>;

/** Colours for `stream`, or plain text off a terminal and under NO_COLOR. */
export function paletteFor(stream: { isTTY?: boolean }): Palette {
  const enabled = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const paint =
    (on: number, off: number): Paint =>
    (text) =>
      enabled ? `\x1b[${on}m${text}\x1b[${off}m` : text;
  return {
    bold: paint(1, 22),
    dim: paint(2, 22),
    red: paint(31, 39),
    green: paint(32, 39),
    yellow: paint(33, 39),
    blue: paint(34, 39),
    magenta: paint(35, 39),
    cyan: paint(36, 39),
  };
}

const controlCharacters = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Makes users' text safe for a terminal: control characters, but for newline and tab, become visible escapes. */
export function printable(text: string): string {
  return text.replace(controlCharacters, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
  });
}
