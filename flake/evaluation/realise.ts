import { DendraError } from "../../failsafe/error.ts";
import type { StoreObjects } from "../../lang/store-objects.ts";
import { type ContextElement, parseContextElement } from "../../lang/values/index.ts";
import type { Blocking } from "./blocking-call.ts";
import type { Services } from "./services.ts";
import { closureOf, writeBinaryCache } from "./store-export.ts";
import type { VirtualFiles } from "./virtual-files.ts";

/** Makes the outputs that a string refers to readable, by having the user's Nix build them. */
export class Realiser {
  private readonly realised = new Set<ContextElement>();

  constructor(
    private readonly allowed: boolean,
    private readonly files: VirtualFiles,
    private readonly objects: StoreObjects,
    private readonly services: Blocking<Services>,
  ) {}

  realise(context: readonly ContextElement[]): void {
    for (const element of context) {
      const dependency = parseContextElement(element);
      if (dependency.kind !== "output" || this.realised.has(element)) continue;
      this.build(dependency.path, dependency.output);
      this.realised.add(element);
    }
  }

  private build(derivation: string, output: string): void {
    if (!this.allowed) {
      const message = `cannot build '${derivation}^${output}' during evaluation because the option 'allow-import-from-derivation' is disabled`;
      throw new DendraError("import-from-derivation", message, {
        hint: "Pass --allow-import-from-derivation to let your Nix build it.",
        data: { derivation },
      });
    }
    const { services } = this;
    const object = this.objects.get(derivation);
    const known = object?.kind === "derivation" ? object.outputs.get(output) : undefined;
    const isBuilt = known !== undefined && services.missingFromStore(derivation, [known]).length === 0;
    if (!isBuilt) this.instantiate(derivation);
    const path = isBuilt ? known : services.build(derivation, output);
    for (const member of services.closure(derivation, path)) this.files.allow(member);
  }

  private instantiate(derivation: string): void {
    const missing = this.services.missingFromStore(derivation, closureOf([derivation], this.objects));
    if (missing.length === 0) return;
    const folder = this.services.lendFolder();
    writeBinaryCache(folder, missing, this.files, this.objects);
    this.services.copyToStore(derivation, folder, missing);
  }
}
