import { theme } from "./screen/theme.ts";

/** One line of typing, with the usual keys of a shell. */
export class TextField {
  private before: string[];
  private after: string[] = [];

  constructor(text = "") {
    this.before = [...text];
  }

  get text(): string {
    return [...this.before, ...this.after].join("");
  }

  insert(text: string): void {
    this.before.push(...text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, ""));
  }

  /** False if `key` does not edit. */
  edit(key: string): boolean {
    if ([...key].length === 1) this.insert(key);
    else if (key === "backspace") this.before.pop();
    else if (key === "ctrl-u") this.before = [];
    else if (key === "ctrl-w") this.before = [...this.before.join("").replace(/[^\s./]*[\s./]*$/, "")];
    else if (key === "left") this.after.unshift(...this.before.splice(-1));
    else if (key === "right") this.before.push(...this.after.splice(0, 1));
    else if (key === "home" || key === "ctrl-a") this.after.unshift(...this.before.splice(0));
    else if (key === "end" || key === "ctrl-e") this.before.push(...this.after.splice(0));
    else return false;
    return true;
  }

  /** With the cursor in it. */
  shown(isSecret = false): string {
    const [before, [current = " ", ...rest]] = [this.before, this.after].map((part) =>
      isSecret ? part.map(() => "*") : part,
    );
    return before.join("") + theme.inverse(current) + rest.join("");
  }
}
