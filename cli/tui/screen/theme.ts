import { type Palette, paletteFor } from "../../style.ts";

const attribute =
  (on: number, off: number) =>
  (text: string): string =>
    text && `\x1b[${on}m${text}\x1b[${off}m`;

const colours = paletteFor({ isTTY: true });
/** Some terminals name their colours as `FOREGROUND;BACKGROUND`, in which 7 and 15 are white. */
const isLight = /;(7|15)$/.test(process.env.COLORFGBG ?? "");

/**
 * Only the terminal's own colours, on its own background, so a light theme reads as well as a dark one. Yellow is
 * faint on white, so warnings are magenta, as Nix's are, and blue stands in for cyan where white is announced.
 * NO_COLOR leaves bold, faint and reverse, which are no colours.
 */
export const theme: Palette & { inverse(text: string): string } = {
  ...colours,
  yellow: colours.magenta,
  cyan: isLight ? colours.blue : colours.cyan,
  bold: attribute(1, 22),
  dim: attribute(2, 22),
  inverse: attribute(7, 27),
};
