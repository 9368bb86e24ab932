// With flake-file, the inputs really live in modules, under `flake-file.inputs`, and flake.nix is only their copy.

import { DendraError } from "../../failsafe/error.ts";
import { startsWithPath } from "../../lock/graph.ts";
import { NixFile } from "../nix-file.ts";
import type { RootFlake } from "../root-flake.ts";
import { editHandWritten } from "./hand-written.ts";
import { editedInput, type InputEdit } from "./input-edit.ts";
import { outlineOf, sitesByName, sitesOf } from "./sites.ts";

interface DeclaringModule {
  /** Shared with the other modules in the same file. */
  source: { file: NixFile };
  /** The attribute that holds its inputs. */
  base: string[];
}

const option = ["flake-file", "inputs"];

/** A file may set the option directly, under `config`, and in modules that it writes out in `imports`. */
function modulesIn(name: string, bytes: Buffer): DeclaringModule[] {
  const source = { file: NixFile.read(name, bytes) };
  const bases = outlineOf(source.file.root).sites.flatMap(({ path }) => {
    const depth = path.findIndex((step) => step !== "config" && step !== "imports");
    return startsWithPath(path.slice(depth), option) ? path.slice(0, depth + option.length).join(".") : [];
  });
  return [...new Set(bases)].map((base) => ({ source, base: base.split(".") }));
}

export class DeclaringModules {
  private readonly modules: DeclaringModule[];

  constructor(private readonly root: RootFlake) {
    this.modules = [...root.source.nixFiles(/flake-file/)]
      // A nested flake declares inputs of its own, and import-tree skips what starts with an underscore.
      .filter(([name]) => name !== "flake.nix" && !/(^|\/)_/.test(name))
      .flatMap(([name, bytes]) => modulesIn(name, bytes));
  }

  get files(): NixFile[] {
    return [...new Set(this.modules.map(({ source }) => source.file))];
  }

  /** The modules that define the attribute at `path` below `inputs`, or a part of it. */
  defining(path: readonly string[]): DeclaringModule[] {
    return this.modules.filter(
      ({ source, base }) => sitesOf(outlineOf(source.file.root), [...base, ...path]).length > 0,
    );
  }

  edit(edit: InputEdit): void {
    for (const { source, base } of this.modulesFor(edit)) source.file = editHandWritten(source.file, base, edit);
  }

  private modulesFor(edit: InputEdit): DeclaringModule[] {
    const defining = this.defining(edit.kind === "add" ? [edit.name] : edit.path);
    if (defining.length > 0) return defining;
    if (edit.kind === "remove") {
      throw new DendraError(
        "cannot-edit",
        `flake-file generates flake.nix, and no module here spells out '${edit.path.join(".")}'`,
        {
          hint: "It comes from an imported module, or is computed. Change it there, then run `nix run .#write-flake`.",
        },
      );
    }
    return [this.defining([editedInput(edit)])[0] ?? this.mainModule()];
  }

  /** The module that declares most inputs. Where they are spread out, the one that sets flake-file up. */
  private mainModule(): DeclaringModule {
    const count = ({ source, base }: DeclaringModule): number => sitesByName(outlineOf(source.file.root), base).size;
    if (this.modules.length === 0) this.modules.push(this.newModule());
    const largest = this.modules.reduce((main, module) => (count(module) > count(main) ? module : main));
    if (count(largest) * 2 >= this.root.declarations.inputs.size) return largest;
    return (
      this.modules.find(({ source }) => /(^|\/)inputs\.nix$/.test(source.file.name)) ??
      this.defining(["flake-file"])[0] ??
      largest
    );
  }

  private newModule(): DeclaringModule {
    const folder = /import-tree\s+\.\/([\w./-]+)/.exec(this.root.file.text)?.[1];
    const name = `${folder}/inputs.nix`;
    if (!folder || this.root.source.read(name)) {
      throw new DendraError(
        "cannot-edit",
        "flake-file generates flake.nix, but no module declares `flake-file.inputs`",
        {
          hint: "Add `flake-file.inputs = { };` to one of your modules, and run this again.",
        },
      );
    }
    return { source: { file: NixFile.create(name, "{\n  flake-file.inputs = { };\n}\n") }, base: option };
  }
}
