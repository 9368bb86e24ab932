// Evaluates the flake with a draft laid over it. Nothing is written, so a draft that fails leaves nothing to undo.
import { posix } from "node:path";
import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import type { Session } from "../../flake/evaluation/session.ts";
import { NixFile } from "../../flake/nix-file.ts";
import { quoteAttrPath } from "../../lang/syntax/quote.ts";
import { samePath } from "../../lock/graph.ts";
import { check, listOptions, outline } from "../../modules/inspect.ts";
import type { Aspect, Finding, Outline, Target } from "../../modules/results.ts";
import { descendantsOf } from "../source/sites.ts";
import { attributeOfAspect } from "./catalogue.ts";
import type { Draft, Expectation } from "./draft.ts";
import type { Settings } from "./generator.ts";
import { brokenOutputs, sameTarget } from "./survey.ts";

const unmet = (message: string): Diagnostic => ({ code: "not-reached", message });

function whyUnmet({ module, target, evaluated }: Expectation, found: Outline): Diagnostic | undefined {
  const reached = target && [...found.hosts, ...found.homes].find((other) => sameTarget(other, target));
  if (target && !reached) return unmet(`'${target.name}' would not be among the flake's outputs`);
  if (evaluated && reached?.error && reached.aspects.length === 0) return reached.error;
  if (!module) return undefined;
  const name = "file" in module ? module.file : quoteAttrPath(module.attribute);
  const aspects = found.aspects.filter(
    (each) => "attribute" in module && samePath(attributeOfAspect(each), module.attribute),
  );
  if (!reached) return aspects.length > 0 || "file" in module ? undefined : unmet(`${name} would not be an aspect`);
  // What `includes` does is den's own rule, which holds whether or not den can be had.
  const isIncluded = ({ id, style }: Aspect): boolean =>
    reached.aspects.includes(id) || (style === "den" && reached.error?.code === "needs-input");
  if ("file" in module ? reached.files.includes(module.file) : aspects.some(isIncluded)) return undefined;
  return reached.error ?? unmet(`${name} would not reach '${reached.name}'`);
}

function pathsNamedIn(file: string, bytes: Buffer | undefined): string[] {
  const parts = bytes && file.endsWith(".nix") ? descendantsOf(NixFile.read(file, bytes).root) : [];
  return parts.flatMap((part) =>
    part.kind === "path" && part.parts.length === 0 && !/^[/~]/.test(part.text)
      ? posix.join(posix.dirname(file), part.text)
      : [],
  );
}

/** A path that was copied from another host and renamed may lead nowhere, and evaluation is too lazy to notice. */
function danglingPath(draft: Draft): string | undefined {
  const planned = draft.plannedFiles();
  const added = planned.flatMap(({ path, before, after }) => {
    const old = pathsNamedIn(path, before);
    return pathsNamedIn(path, after).filter((named) => !old.includes(named));
  });
  return added.find((named) => !draft.isPresent(named) && !planned.some(({ path }) => path.startsWith(`${named}/`)));
}

/** Lines are left out, as an edit moves them. */
const keysOf = ({ code, file, message, targets = [""] }: Finding): string[] =>
  targets.map((target) => [code, file, message.replace(/:\d+/g, ""), target].join("\n"));

const asDiagnostic = ({ code, message, hint, file, line }: Finding): Diagnostic => ({
  code,
  message,
  hint,
  location: line === null ? undefined : { file, line, column: 1 },
});

export class Trial {
  constructor(private readonly session: Session) {}

  async probe(draft: Draft, target: Target): Promise<Settings> {
    const listed = await this.over(draft, () => listOptions(this.session, target, { set: true }));
    // If the draft does not evaluate, `objection` will say why.
    return new Map("options" in listed ? listed.options.map(({ option, value }) => [option, value ?? null]) : []);
  }

  /** Why the draft would not do what it is meant to, or would break something. */
  async objection(draft: Draft): Promise<Diagnostic | undefined> {
    const found = await this.over(draft, () => outline(this.session));
    if (!("hosts" in found)) return found;
    const dangling = danglingPath(draft);
    if (dangling) return unmet(`it would need the file ${dangling}, which only you can write`);
    const targets = [...found.hosts, ...found.homes];
    const lost = draft.survey.targets.find((target) => !targets.some((other) => sameTarget(other, target)));
    const missed = draft.expectations.map((expectation) => whyUnmet(expectation, found)).find(Boolean);
    const cause = found.outputs.find(({ name, error }) => error && name.endsWith("Configurations"))?.error;
    if (lost) return cause ?? unmet(`'${lost.name}' would no longer be among the flake's outputs`);
    // Other outputs, such as `checks`, are often made from all the hosts.
    const broken = brokenOutputs(found).find(({ name }) => !draft.survey.brokenOutputs.includes(name));
    return (await this.newError(draft)) ?? missed ?? broken?.error;
  }

  /** An error that `check` finds with the draft and not without it, on `targets` or else on all. */
  async newError(draft: Draft, targets?: Target[]): Promise<Diagnostic | undefined> {
    const errors = async (on: Target[] | undefined): Promise<Finding[]> =>
      // Adding an input leaves the lock stale until the user locks.
      (await check(this.session, { targets: on })).findings.filter(
        ({ severity, code }) => severity === "error" && code !== "stale-lock",
      );
    const after = await this.over(draft, () => errors(targets));
    if (!Array.isArray(after)) return after;
    draft.oldError = after[0] && asDiagnostic(after[0]);
    if (after.length === 0) return undefined;
    await this.session.reload({ overlay: {} });
    const existing = targets?.filter((target) => draft.survey.targets.some((other) => sameTarget(other, target)));
    const known = new Set((await errors(existing)).flatMap(keysOf));
    const added = after.find((finding) => keysOf(finding).some((key) => !known.has(key)));
    return added && asDiagnostic(added);
  }

  private async over<Result>(draft: Draft, work: () => Promise<Result>): Promise<Result | Diagnostic> {
    try {
      await this.session.reload({ overlay: Object.fromEntries(draft.plannedFiles().map((f) => [f.path, f.after])) });
      return await work();
    } catch (error) {
      this.session.options.signal?.throwIfAborted();
      if (error instanceof DendraError && error.code !== "internal") return toDiagnostic(error);
      throw error;
    }
  }
}
