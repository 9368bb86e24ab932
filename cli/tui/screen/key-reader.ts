import type { Key } from "ink";
import type { Model } from "../model.ts";

const namedKeys: [flag: keyof Key, name: string][] = [
  ["upArrow", "up"],
  ["downArrow", "down"],
  ["leftArrow", "left"],
  ["rightArrow", "right"],
  ["pageUp", "page-up"],
  ["pageDown", "page-down"],
  ["home", "home"],
  ["end", "end"],
  ["return", "enter"],
  ["escape", "esc"],
  ["backspace", "backspace"],
  // Ink's name for what most terminals send for Backspace.
  ["delete", "backspace"],
];
const namedCharacters: Record<string, string> = { "\r": "enter", "\n": "enter", "\t": "tab", "\x7f": "backspace" };

function nameOf(character: string): string {
  const code = character.charCodeAt(0);
  return namedCharacters[character] ?? (code < 32 ? `ctrl-${String.fromCharCode(code + 96)}` : character);
}

function keysOf(input: string, key: Key): string[] {
  if (key.tab) return [key.shift ? "shift-tab" : "tab"];
  const named = namedKeys.find(([flag]) => key[flag]);
  if (named) return [named[1]];
  if (key.ctrl) return [`ctrl-${input}`];
  // A sequence that Ink does not know arrives without its escape, and must not be taken for typing.
  if (/^\[[\d;<?]*[A-Za-z~]$/.test(input)) return [];
  // Quick typing arrives in one piece, and Esc just before a key arrives as Alt with that key.
  return [...(key.meta ? ["esc"] : []), ...[...input].map(nameOf)];
}

/** Turns Ink's input into key names. Pasted text is only ever text, so a `y` in it agrees to nothing. */
export class KeyReader {
  private isPasting = false;
  private readonly waiting: (() => void)[] = [];
  private pause: NodeJS.Immediate | undefined;

  constructor(private readonly model: Model) {}

  read(input: string, key: Key): void {
    if (input === "[200~" || input === "[201~") this.isPasting = input === "[200~";
    else if (this.isPasting) this.waiting.push(() => this.model.paste(input));
    else this.waiting.push(...keysOf(input, key).map((name) => () => this.model.press(name)));
    if (!this.pause) this.deliver();
  }

  /** An action opens its next prompt a moment after the key, and what was typed ahead is meant for that prompt. */
  private deliver(): void {
    this.pause = undefined;
    while (this.waiting.length > 0 && !this.pause) {
      this.waiting.shift()?.();
      if (this.model.job && !this.model.dialog) this.pause = setImmediate(() => this.deliver());
    }
  }
}
