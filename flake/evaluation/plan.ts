export type Library = "pinned" | "builtin";

/** Everything a worker is told about what to evaluate. It is plain data, and the result cache is keyed by it. */
export interface EvaluationPlan {
  library: Library;
  pure: boolean;
}
