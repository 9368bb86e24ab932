// What is on the screen, worked out from the model. Ink draws it; before Ink has loaded, `sceneLines` does.
import type { Model } from "../model.ts";
import { viewNames } from "../views/view.ts";
import { footerLine, headerLine, statusLine } from "./bars.ts";
import { alignRow, clip, columnWidths, pad, unstyled, widthOf, wrap } from "./cells.ts";
import { type Area, drawPane, inner, type Pane, paneLines } from "./pane.ts";
import { theme } from "./theme.ts";

export interface Scene {
  header: string;
  /** Side by side, each a stack of panes. */
  columns: Pane[][];
  status: string;
  footer: string;
}

export const smallest = { columns: 40, rows: 12 };
const sideBySideFrom = 120;
const barRows = 3;
/** Columns are fitted to a whole list of up to this many rows, and beyond that to the rows in sight. */
const mostRowsMeasured = 600;

function listRows(model: Model, { width, height }: Area): string[] {
  const { view, list, listing } = model;
  const { items, heading, empty, banner } = listing;
  const above = banner ? [banner] : [];
  if (items.length === 0) return [...(banner ? [banner, ""] : []), ...wrap(empty, width)];
  const room = Math.max(1, height - above.length - (heading ? 1 : 0));
  const top = list.scrollTo(room, items.length);
  const from = items.length > mostRowsMeasured ? top : 0;
  const measured = items.slice(from, items.length > mostRowsMeasured ? top + room : undefined);
  const cells = measured.map((item) => view.cells(item, model));
  const filled = (column: number): boolean => cells.some((row) => row[column]);
  const titles = heading?.map((title, column) => (filled(column) ? title : ""));
  const widths = columnWidths(titles ? [titles, ...cells] : cells, width - 2);
  const rows = items.slice(top, top + room).map((item, offset) => {
    const isCurrent = top + offset === list.index;
    const isMarked = list.marked.has(view.key(item));
    const text = clip(alignRow(cells[top + offset - from], widths), width - 2);
    if (!isCurrent) return `${isMarked ? theme.green("●") : " "} ${text}`;
    return theme.inverse(pad(`${isMarked ? "●" : "›"} ${unstyled(text)}`, width));
  });
  return [...above, ...(titles ? [`  ${theme.dim(alignRow(titles, widths))}`] : []), ...rows];
}

function listPane(model: Model, area: Area): Pane {
  const { listing, list } = model;
  const rows = listRows(model, inner(area));
  const filter = model.filtering ? `/${list.filter.shown()}` : list.filter.text && `/${list.filter.text}`;
  const marks = list.marked.size > 0 ? `${list.marked.size} selected · ` : "";
  const position = listing.items.length > 0 ? `${marks}${list.index + 1} of ${listing.items.length}` : "";
  return drawPane(
    { title: listing.title, tag: listing.source, rows, caption: filter, position, focused: !model.dialog },
    area,
  );
}

function detailPane(model: Model, area: Area): Pane {
  const { title, source, text } = model.detail(inner(area).width);
  return drawPane({ title, tag: source, ...model.list.detail.window(text, inner(area)) }, area);
}

/** Room that the list does not need goes to the view's table, or else to the log. */
function sparePane(model: Model, area: Area): Pane {
  const aside = model.view.aside?.(model);
  const { width, height } = inner(area);
  if (aside) {
    const rows = aside.text.split("\n");
    const isCut = rows.length > height || widthOf(rows[0]) > width;
    return drawPane({ title: aside.title, rows, position: isCut ? aside.more : undefined }, area);
  }
  const lines = model.log.slice(-height).flatMap((entry) => wrap(entry, width));
  const rows = lines.length > 0 ? lines.slice(-height) : [theme.dim("Each action shows its command line here.")];
  return drawPane({ title: "Log", rows }, area);
}

function browsingColumns(model: Model, { width, height }: Area): Pane[][] {
  const { items, heading, banner } = model.listing;
  if (items.length === 0 && !model.filtering) return [[listPane(model, { width, height })]];
  if (height < 10) return [[listPane(model, { width, height })]];
  // Typing a filter would otherwise move the panes with every letter.
  const needed = model.filtering ? height : items.length + 2 + (heading ? 1 : 0) + (banner ? 1 : 0);
  if (width < sideBySideFrom || model.view.alwaysStacked) {
    const upper = Math.min(Math.max(needed, 3), Math.round(height * (model.view.listShare ?? 0.6)));
    return [[listPane(model, { width, height: upper }), detailPane(model, { width, height: height - upper })]];
  }
  const left = Math.round(width * Math.min(0.55, model.view.listShare ?? 0.55));
  const upper = height - needed >= 8 ? Math.max(needed, model.view.aside ? 6 : height - 12) : height;
  const spare = upper < height ? [sparePane(model, { width: left, height: height - upper })] : [];
  return [
    [listPane(model, { width: left, height: upper }), ...spare],
    [detailPane(model, { width: width - left, height })],
  ];
}

/** A dialog takes the rows that it needs from below, or all of them. */
function bodyColumns(model: Model, body: Area): Pane[][] {
  const { dialog } = model;
  if (!dialog) return browsingColumns(model, body);
  const height = Math.min(dialog.height(inner(body).width) + 2, body.height);
  const rest = body.height - height;
  const area = rest < 5 ? body : { ...body, height };
  const pane = drawPane({ ...dialog.content(inner(area)), focused: true }, area);
  return [area === body ? [pane] : [listPane(model, { ...body, height: rest }), pane]];
}

export function sceneOf(model: Model): Scene {
  const { columns: width, rows } = model.host.size();
  if (width < smallest.columns || rows < smallest.rows) {
    const header = clip(`Dendra needs ${smallest.columns}×${smallest.rows} or more.`, width);
    return { header, columns: [], status: "", footer: "" };
  }
  return model.answers.noting(() => {
    model.survey();
    const header = headerLine(model, viewNames, width);
    const columns = bodyColumns(model, { width, height: rows - barRows });
    return { header, columns, status: statusLine(model, width), footer: footerLine(model, width) };
  });
}

export function sceneLines({ header, columns, status, footer }: Scene): string[] {
  const stacks = columns.map((panes) => panes.flatMap(paneLines));
  const body = (stacks[0] ?? []).map((_, row) => stacks.map((lines) => lines[row]).join(""));
  return [header, ...body, status, footer];
}
