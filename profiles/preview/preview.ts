import { toDiagnostic } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import type { Difference } from "../../modules/results.ts";
import type { FlakeReader } from "../flake-reader.ts";
import type { Built } from "../nix/build.ts";
import type { Forecast, Subject } from "../tasks.ts";
import { type Layout, nothing } from "./built-contents.ts";
import { compareContents } from "./compare.ts";
import type { Contents } from "./contents.ts";

/** What a switch will change, by Dendra's own evaluation and with nothing built. */
export interface Preview {
  changes?: Difference;
  /** Why there are no `changes`, in one line. They are then worked out from what Nix builds. */
  unavailable?: string;
  derivation?: string;
}

export interface PreviewOptions extends Observer {
  /** False skips Dendra's evaluation. */
  preview?: boolean;
}

export interface Review {
  /** The home or host. */
  name: string;
  changes: Difference;
}

export interface ReviewOptions {
  /** Called between build and activation if the preview was missing or proved wrong. False stops the switch. */
  review?: (review: Review) => Promise<boolean>;
}

/** A preview is a courtesy. Whether the flake is right is for Nix to say, so no failure here stops a switch. */
export async function previewOf(
  reader: FlakeReader,
  subject: Subject,
  current: { path: string | undefined; contents: () => Promise<Contents> },
  options: PreviewOptions,
): Promise<{ preview: Preview; forecast?: Forecast }> {
  if (options.preview === false) return { preview: { unavailable: "it was turned off" } };
  const layout: Layout = subject.target.kind === "home" ? "home" : "system";
  try {
    const forecast = await reader.forecast(subject);
    const { derivation, path, packages, entries } = forecast;
    if (!packages || !entries) {
      return { forecast, preview: { derivation, unavailable: "it does not declare its packages and files" } };
    }
    const isSame = path !== undefined && path === current.path && subject.specialisation === undefined;
    const [before, after] = isSame ? [nothing, nothing] : [await current.contents(), forecast];
    return { forecast, preview: { derivation, changes: compareContents(before, after, layout) } };
  } catch (error) {
    options.signal?.throwIfAborted();
    return { preview: { unavailable: toDiagnostic(error).message.trim().split("\n")[0] } };
  }
}

/** Whether the preview describes what Nix built. If it describes something else, that is said. */
export function checkPreview(name: string, preview: Preview, built: Built, { emit }: Observer): boolean {
  if (preview.derivation === undefined) return false;
  if (preview.derivation === built.derivation) return preview.changes !== undefined;
  emit?.({
    type: "warning",
    message: `the derivation that Nix built for ${name} differs from the one previewed\n  previewed ${preview.derivation}\n  built     ${built.derivation}`,
    hint: "The flake changed meanwhile, or Nix was given other flags or settings. What Nix built is what counts.",
  });
  return false;
}
