// An error reads from the top: what went wrong, where in the user's own files, how evaluation got there, what to do.
// A trace through nixpkgs has hundreds of frames, so by default only those that help are shown.
import type { Diagnostic, Frame, Location } from "../failsafe/error.ts";
import { sourceExcerpt } from "./source-excerpt.ts";
import { type Palette, printable } from "./style.ts";

export interface RenderOptions {
  palette: Palette;
  severity?: "error" | "warning";
  showTrace?: boolean;
}

type Problem = Omit<Diagnostic, "code"> & { code?: string };

const most = { ownFrames: 4, explanations: 3, links: 12 };

const place = ({ file, line, column }: Location): string => `${printable(file)}:${line}:${column}`;
const isOwn = (frame: Frame): boolean => frame.location !== undefined && !frame.library;
const lineOf = ({ location }: Frame): string => `${location?.file}:${location?.line}`;
const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
const indented = (text: string, indent: string): string =>
  printable(text)
    .trimEnd()
    .replace(/\n(?=.)/g, `\n${indent}`);

function distinct(frames: Frame[], keyOf: (frame: Frame) => unknown, shown: Frame[] = []): Frame[] {
  const seen = new Set(shown.map(keyOf));
  return frames.filter((frame) => !seen.has(keyOf(frame)) && seen.add(keyOf(frame)));
}

/** `from a.nix:3:5: the line itself` */
function briefFrame(word: string, { location, message }: Frame, palette: Palette): string[] {
  const code = printable(location?.text?.trim() ?? "").replace(/^(.{79}).{2,}$/u, "$1…");
  return [
    ...(message ? [`  ${indented(message, "  ")}`] : []),
    ...(location ? [`  ${word} ${place(location)}${code && `  ${palette.dim(code)}`}`] : []),
  ];
}

function foldedNote(hidden: Frame[], palette: Palette): string[] {
  if (hidden.length === 0) return [];
  const noun = hidden.some(isOwn) ? "more frame" : "library frame";
  return [palette.dim(`  … ${counted(hidden.length, noun)} folded; --show-trace unfolds`)];
}

/** The user's own frames, and the innermost explanations, such as which option was being evaluated. */
function foldedTrace(trace: Frame[], lead: Frame, palette: Palette): string[] {
  const own = distinct(trace.filter(isOwn), lineOf, [lead]);
  const explanations = distinct(
    trace.filter(({ message }) => message),
    ({ message }) => message,
  );
  const located = new Set(own.slice(0, most.ownFrames));
  const explained = new Set(explanations.slice(0, most.explanations));
  const lines = trace.flatMap((frame) => {
    const message = explained.has(frame) ? frame.message : undefined;
    return briefFrame("from", { message, location: located.has(frame) ? frame.location : undefined }, palette);
  });
  const hidden = trace.filter((frame) => frame.library && frame.location && !explained.has(frame));
  return [...lines, ...foldedNote([...hidden, ...own.slice(most.ownFrames)], palette)];
}

/** The links of an infinite recursion, from the value that was asked for round to itself. */
function cycleChain(cycle: Frame[], palette: Palette): string[] {
  const helpful = cycle.filter((frame) => isOwn(frame) || frame.message).reverse();
  const links = distinct(
    helpful.length > 0 ? helpful : cycle.toReversed(),
    (frame) => frame.message ?? (frame.location && place(frame.location)),
  );
  if (links.length === 0) return [];
  const shown = links.slice(-most.links);
  const lines = shown.flatMap(({ location, message, library }) =>
    briefFrame("->", { message, location: library && message ? undefined : location }, palette),
  );
  const skipped = links.length > shown.length ? [`  … ${counted(links.length - shown.length, "link")}`] : [];
  return [
    "  each of these needs the next, and the last needs the first:",
    ...[...skipped, ...lines].map((line) => `  ${line}`),
  ];
}

/** Every frame. A run of frames seen before, which is what recursion leaves, is counted. */
function fullTrace(trace: Frame[], palette: Palette): string[] {
  const seen = new Set<string>();
  const lines: string[] = [];
  let run: Frame[] = [];
  const endRun = (): void => {
    if (run.length > 3) lines.push(palette.dim(`  … ${counted(run.length, "frame")} like those above`));
    else lines.push(...run.flatMap((frame) => briefFrame("from", frame, palette)));
    run = [];
  };
  for (const frame of trace) {
    const key = `${frame.location && place(frame.location)} ${frame.message}`;
    if (seen.has(key)) run.push(frame);
    else {
      endRun();
      lines.push(...briefFrame("from", frame, palette));
    }
    seen.add(key);
  }
  endRun();
  return lines;
}

function whereLines({ code, location, trace = [], data }: Problem, options: RenderOptions): string[] {
  const { palette, severity, showTrace } = options;
  const origin: Frame = { location, library: data?.library === true };
  const lead = isOwn(origin) ? origin : (trace.find(isOwn) ?? origin);
  const lines: string[] = [];
  // The line of a library's `throw` only repeats the message.
  const hasExcerpt = !(lead.library && code === "throw");
  if (lead.location && hasExcerpt) {
    lines.push(`  at ${palette.bold(place(lead.location))}`);
    lines.push(...sourceExcerpt(lead.location, palette, severity === "warning" ? palette.yellow : palette.red));
  }
  if (location && (lead !== origin || !hasExcerpt)) lines.push(`  raised in ${place(location)}`);
  if (showTrace) return [...lines, ...fullTrace(trace, palette)];
  if (typeof data?.cycleFrames !== "number") return [...lines, ...foldedTrace(trace, lead, palette)];
  const cycle = trace.slice(0, data.cycleFrames);
  const hidden = trace.filter((frame, index) => index >= cycle.length || (frame.library && !frame.message));
  return [...lines, ...cycleChain([origin, ...cycle], palette), ...foldedNote(hidden, palette)];
}

export function renderDiagnostic(problem: Problem, options: RenderOptions): string {
  const { palette, severity = "error" } = options;
  const label = (severity === "error" ? palette.red : palette.yellow)(`${severity}:`);
  const lines = [`${label} ${indented(problem.message.replace(/^\n+/, ""), "  ")}`, ...whereLines(problem, options)];
  if (problem.hint) lines.push(`${palette.cyan("hint:")} ${indented(problem.hint, "  ")}`);
  return lines.join("\n");
}
