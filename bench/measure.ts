// Timing for the benchmarks. Every figure is a ratio of two commands that took turns in the same run.

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";

export interface Job {
  command: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Runs untimed before each round, for example to empty a cache. */
  prepare?: () => void | Promise<void>;
  /** The exit codes that count as success. By default only 0. */
  okCodes?: number[];
}

export interface Sample {
  seconds: number;
  /** Peak resident memory, sampled from /proc; 0 for a run too short to sample, or without /proc. */
  megabytes: number;
  stdout: string;
}

const samplingMilliseconds = 50;

function peakMegabytes(pid: number | undefined): number {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
}

/** Runs a job once. It is asynchronous, so a server in this process can answer it. */
export async function measure({ command, args, cwd, env, prepare, okCodes = [0] }: Job): Promise<Sample> {
  await prepare?.();
  const started = performance.now();
  const child = spawn(command, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      output[stream] += text;
    });
  }
  let megabytes = 0;
  const sampler = setInterval(() => {
    megabytes = Math.max(megabytes, peakMegabytes(child.pid));
  }, samplingMilliseconds);
  const ended = new Promise<number | null>((resolve, reject) => child.on("close", resolve).on("error", reject));
  const code = await ended.finally(() => clearInterval(sampler));
  const seconds = (performance.now() - started) / 1000;
  if (!okCodes.includes(code ?? -1))
    throw new Error(`${command} ${args.join(" ")} ended with ${code}:\n${output.stderr}`);
  return { seconds, megabytes, stdout: output.stdout };
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Runs the jobs in turn, `rounds` times over, and gives each one's medians. */
export async function measureInTurn(jobs: Job[], rounds: number): Promise<Sample[]> {
  const samples: Sample[][] = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, job] of jobs.entries()) samples[index].push(await measure(job));
  }
  return samples.map((runs) => ({
    seconds: median(runs.map(({ seconds }) => seconds)),
    megabytes: median(runs.map(({ megabytes }) => megabytes)),
    stdout: runs[0].stdout,
  }));
}

/** `node -e 0`, the floor for anything that Dendra does. */
export function bareNode(cwd: string, env: NodeJS.ProcessEnv): Job {
  return { command: process.execPath, args: ["-e", "0"], cwd, env };
}

export interface Comparison {
  label: string;
  ours: number;
  theirs: number;
  /** What `theirs` measures, such as "Nix". */
  against: string;
  /** The largest ratio that meets the target. */
  target: number;
  unit?: "s" | "ms" | "MB";
}

/** Prints one line, and returns whether the target was met. */
export function report({ label, ours, theirs, against, target, unit = "s" }: Comparison): boolean {
  const ratio = ours / theirs;
  const show = (value: number): string => `${Number(value.toPrecision(3))} ${unit}`;
  const verdict = `${ratio.toFixed(3)}× (target ${target}×) ${ratio <= target ? "met" : "MISSED"}`;
  console.log(`${label}: ${show(ours)}, ${against} ${show(theirs)}: ${verdict}`);
  return ratio <= target;
}
