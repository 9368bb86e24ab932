import { clip, pad, widthOf } from "./cells.ts";
import { theme } from "./theme.ts";

export interface Area {
  width: number;
  height: number;
}

export interface PaneContent {
  title: string;
  /** At the right of the top edge. */
  tag?: string;
  rows: readonly string[];
  /** At the left of the bottom edge. */
  caption?: string;
  /** At the right of the bottom edge. */
  position?: string;
  focused?: boolean;
}

/** A box that is ready to draw: its rows are safe, fit, and are as many as it has room for. */
export interface Pane {
  width: number;
  top: string;
  side: string;
  rows: string[];
  bottom: string;
}

/** What is left inside the border and its padding. */
export const inner = ({ width, height }: Area): Area => ({
  width: Math.max(1, width - 4),
  height: Math.max(1, height - 2),
});

export function drawPane(content: PaneContent, area: Area): Pane {
  const line = content.focused ? theme.cyan : theme.dim;
  const { width, height } = inner(area);
  const edge = (corners: string, left = "", right = ""): string => {
    const end = right && ` ${clip(right, Math.floor(width * 0.6))} `;
    const start = left && ` ${clip(left, width - widthOf(end) - 3)} `;
    const rule = "─".repeat(Math.max(0, width - widthOf(start) - widthOf(end)));
    return line(`${corners[0]}─`) + start + line(rule) + end + line(`─${corners[1]}`);
  };
  return {
    width: area.width,
    top: edge("╭╮", theme.bold(content.title), content.tag),
    side: line("│"),
    rows: Array.from({ length: height }, (_, index) => clip(content.rows[index] ?? "", width)),
    bottom: edge("╰╯", content.caption, content.position && theme.dim(content.position)),
  };
}

export function paneLines({ width, top, side, rows, bottom }: Pane): string[] {
  return [top, ...rows.map((row) => `${side} ${pad(row, width - 4)} ${side}`), bottom];
}
