import { DendraError, toDiagnostic } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { nearestName } from "../../failsafe/nearest-name.ts";
import { describeReference, sameReference } from "../../fetch/reference.ts";
import { diffLocks } from "../../lock/diff.ts";
import { formatInputPath, type InputPath, type LockedNode, nodeAt } from "../../lock/graph.ts";
import { type FlakeDeclarations, nearestDeclaration } from "../declarations.ts";
import type { Wanted } from "./rules.ts";
import { type Declared, type Prior, replaces, type Scope } from "./scope.ts";

/** The warnings and errors of a locking run, each tied to an input. */
export class Complaints {
  constructor(
    private readonly root: FlakeDeclarations,
    private readonly observer: Observer,
  ) {}

  /** Nix locks a dependency's subflake anew and drops the pins that its owner chose. The lock matches Nix's, but says so. */
  warnOfDrift({ name, path }: Wanted, node: LockedNode, prior: Prior): void {
    for (const { input, before, after } of diffLocks(nodeAt(prior.node, [name]) ?? node, node)) {
      if (!before?.locked || !before.original || !after?.locked || !after.original) continue;
      if (sameReference(before.locked, after.locked) || !sameReference(before.original, after.original)) continue;
      const drifted = `${formatInputPath(path)}/${input}`;
      this.observer.emit?.({
        type: "warning",
        message: `input '${drifted}' is not at the revision that '${formatInputPath(prior.base)}' locked, because Nix locks subflakes anew`,
        hint: `To use that revision, run \`dendra lock --override-input ${drifted} '${describeReference(before.locked)}'\`.`,
      });
    }
  }

  warnOfIdleOverrides(declared: Map<string, Declared>, { overrides, path }: Scope): void {
    for (const [name, override] of overrides.flatMap((layer) => [...layer])) {
      if (declared.has(name) || override.commandLine || !replaces(override)) continue;
      const nearest = nearestName(name, declared.keys());
      this.observer.emit?.({
        type: "warning",
        message: `input '${formatInputPath(path)}' has no input '${name}' to override`,
        location: override.declaration.location,
        hint: nearest ? `Did you mean '${nearest}'?` : "The override has no effect, and can be removed.",
      });
    }
  }

  /** Names the input in an error, once, and points at its declaration. */
  blame(error: unknown, path: InputPath): unknown {
    const { code, message, ...details } = toDiagnostic(error);
    if (code === "interrupted" || code === "internal" || details.data?.locking) return error;
    const input = formatInputPath(path);
    return new DendraError(code, message.includes(`input '${input}'`) ? message : `input '${input}': ${message}`, {
      ...details,
      location: details.location ?? nearestDeclaration(this.root.inputs, path)?.location,
      data: { ...details.data, locking: input },
    });
  }
}
