import type { Diagnostic } from "../failsafe/error.ts";
import { type Palette, printable } from "./style.ts";

export interface RenderOptions {
  palette: Palette;
  severity?: "error" | "warning";
  showTrace?: boolean;
}

export function renderDiagnostic(
  { message, location, hint }: Omit<Diagnostic, "code">,
  { palette, severity = "error" }: RenderOptions,
): string {
  const lines = [`${(severity === "error" ? palette.red : palette.yellow)(`${severity}:`)} ${printable(message)}`];
  if (location) lines.push(`  at ${printable(location.file)}:${location.line}:${location.column}`);
  if (hint) lines.push(`${palette.cyan("hint:")} ${printable(hint)}`);
  return lines.join("\n");
}
