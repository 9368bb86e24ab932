// A matcher for the cases where JavaScript's would answer otherwise than Nix's. Like the C++ library under Nix, it
// tries every branch of a choice and keeps the longest match, lets a repeat match nothing, and keeps a group's text
// from an earlier round of a repeat.

import type { Node } from "./parse.ts";

export type Groups = (string | null)[];

export interface Match {
  start: number;
  end: number;
  groups: Groups;
}

/** Whether the rest of the pattern matches from `offset`. */
type Continuation = (offset: number) => boolean;

export class Backtracker {
  private readonly run: Continuation;
  private readonly groups: Groups;
  private text = "";
  private start = 0;
  private shortestEnd = 0;
  private best: Match | undefined;

  constructor(root: Node, groupCount: number) {
    this.groups = new Array(groupCount).fill(null);
    this.run = this.link(root, (end) => {
      if (end < this.shortestEnd) return false;
      if (this.best === undefined || end > this.best.end)
        this.best = { start: this.start, end, groups: [...this.groups] };
      return true;
    });
  }

  /** The match that starts at `start` and ends no earlier than `shortestEnd`. */
  matchAt(text: string, start: number, shortestEnd: number): Match | undefined {
    this.text = text;
    this.start = start;
    this.shortestEnd = shortestEnd;
    this.best = undefined;
    this.groups.fill(null);
    this.run(start);
    return this.best;
  }

  private link(node: Node, next: Continuation): Continuation {
    switch (node.kind) {
      case "byte":
        return (offset) =>
          offset < this.text.length && node.bytes[this.text.charCodeAt(offset)] === 1 && next(offset + 1);
      case "start":
        return (offset) => offset === 0 && next(offset);
      case "end":
        return (offset) => offset === this.text.length && next(offset);
      case "sequence":
        return node.items.reduceRight((rest, item) => this.link(item, rest), next);
      case "choice":
        return this.linkChoice(node.options.map((option) => this.link(option, next)));
      case "group":
        return this.linkGroup(node.index, node.inner, next);
      case "repeat":
        return this.linkRepeat(node.inner, node.least, node.most, next);
    }
  }

  private linkChoice(options: Continuation[]): Continuation {
    return (offset) => {
      let matched = false;
      for (const option of options) {
        matched = option(offset) || matched;
        if (matched && this.best?.end === this.text.length) break;
      }
      return matched;
    };
  }

  private linkGroup(index: number, inner: Node, next: Continuation): Continuation {
    let opened = 0;
    const body = this.link(inner, (offset) => {
      const before = this.groups[index];
      this.groups[index] = this.text.slice(opened, offset);
      const matched = next(offset);
      this.groups[index] = before;
      return matched;
    });
    return (offset) => {
      const before = opened;
      opened = offset;
      const matched = body(offset);
      opened = before;
      return matched;
    };
  }

  private linkRepeat(inner: Node, least: number, most: number, next: Continuation): Continuation {
    let rest = next;
    if (most === Infinity) rest = this.linkLoop(inner, next);
    else {
      for (let i = least; i < most; i++) {
        const once = this.link(inner, rest);
        rest = (offset) => once(offset) || next(offset);
      }
    }
    for (let i = 0; i < least; i++) rest = this.link(inner, rest);
    return rest;
  }

  /** A loop may start two rounds at one offset, and no more. */
  private linkLoop(inner: Node, next: Continuation): Continuation {
    let lastOffset = -1;
    let rounds = 0;
    const loop: Continuation = (offset) => {
      const [offsetBefore, roundsBefore] = [lastOffset, rounds];
      rounds = offset === lastOffset ? rounds + 1 : 1;
      lastOffset = offset;
      const matched = rounds <= 2 && body(offset);
      [lastOffset, rounds] = [offsetBefore, roundsBefore];
      return matched || next(offset);
    };
    const body = this.link(inner, loop);
    return loop;
  }
}
