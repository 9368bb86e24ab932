import type { Code } from "./code.ts";

/** Compiles the first values of a scope's slots, each when a variable first refers to it. */
export abstract class SlotOperands {
  private readonly compiled: (Code | "compiling" | undefined)[];

  constructor(size: number) {
    this.compiled = new Array(size);
  }

  /** @param direct false if the operand must not be a plain copy of another slot */
  protected abstract compileSlot(index: number, direct: boolean): Code | undefined;

  initial(index: number): Code | undefined {
    const known = this.compiled[index];
    // In `a = b; b = a;` the copies lead in a circle, which a thunk breaks and then reports.
    if (known === "compiling") return this.compileSlot(index, false);
    if (known !== undefined) return known;
    this.compiled[index] = "compiling";
    const code = this.compileSlot(index, true);
    this.compiled[index] = code;
    return code;
  }
}
