import fc from "fast-check";

/** Seeded, and as long as DENDRA_FUZZ_RUNS asks. */
export const fuzzSettings = (runs: number) => ({
  seed: Number(process.env.DENDRA_SEED ?? 1),
  numRuns: Number(process.env.DENDRA_FUZZ_RUNS ?? runs),
});

/** `text` with a few spans replaced by `pieces` or by other spans of itself. */
export function mutated(text: string, pieces: string[]) {
  const position = fc.nat(text.length);
  const copied = fc.tuple(position, fc.nat(60)).map(([start, length]) => text.slice(start, start + length));
  const edit = fc.tuple(position, fc.nat(12), fc.oneof(fc.constantFrom("", ...pieces), copied));
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce(
        (result, [start, length, piece]) => result.slice(0, start) + piece + result.slice(start + length),
        text,
      ),
    );
}
