import validRange from "semver/ranges/valid.js";
import * as z from "zod/mini";
import { DendraError, type Location } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";

const input = z.string("must be the name of an input").check(z.regex(/[^/]/, "must be the name of an input"));
const inputs = z.optional(z.array(input, "must be a list of inputs"));
const rangeRule = 'must be a semver range in quotes, such as "~1.4"';
const range = z.string(rangeRule).check(z.refine((text) => validRange(text) !== null, rangeRule));
const urlRule = 'must be the start of a URL, such as "https://github.com/"';
const urlPrefix = z.string(urlRule).check(z.regex(/^(https?|ssh|git|file):\/\//, urlRule));
const tableRule = "must be a table of names and values";

const follow = z.strictObject({ exclude: inputs }, tableRule);
const schema = z.strictObject(
  {
    version: z.optional(z.literal(1, "must be 1, the only version that this Dendra reads")),
    frozen: inputs,
    tags: z.optional(z.record(input, range, tableRule)),
    follow: z.optional(follow),
    mirrors: z.optional(z.record(urlPrefix, urlPrefix, tableRule)),
  },
  tableRule,
);

/** The content of one settings file. */
export type SettingsFile = z.infer<typeof schema>;

/** The first line that names a key. The parsers keep no positions. */
function locateKey(file: string, text: string, key: PropertyKey | undefined): Location | undefined {
  const lines = text.split("\n");
  const index = typeof key === "string" ? lines.findIndex((line) => line.includes(key) && !/^\s*#/.test(line)) : -1;
  return index < 0
    ? undefined
    : { file, line: index + 1, column: lines[index].indexOf(String(key)) + 1, text: lines[index] };
}

/** In YAML, a key whose entries are all commented out is null. */
function withoutEmptyKeys(data: unknown): unknown {
  if (typeof data !== "object" || data === null || Array.isArray(data)) return data;
  const entries = Object.entries(data).filter(([, value]) => value !== null);
  return Object.fromEntries(entries.map(([key, value]) => [key, key === "follow" ? withoutEmptyKeys(value) : value]));
}

export function validateSettings(data: unknown, file: string, text: string): SettingsFile {
  const result = schema.safeParse(withoutEmptyKeys(data ?? {}));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  if (issue.code === "unrecognized_keys") {
    const known = Object.keys((issue.path.length === 0 ? schema : follow).shape);
    const nearest = nearestName(issue.keys[0], known);
    throw new DendraError(
      "invalid-settings",
      `${file}: there is no setting '${[...issue.path, issue.keys[0]].join(".")}'`,
      {
        location: locateKey(file, text, issue.keys[0]),
        hint: nearest ? `Did you mean '${nearest}'?` : `The settings there are: ${known.join(", ")}.`,
      },
    );
  }
  const subject = issue.path.length > 0 ? `'${issue.path.join(".")}'` : "the file";
  throw new DendraError(
    "invalid-settings",
    `${file}: ${subject} ${issue.code === "invalid_key" ? issue.issues[0].message : issue.message}`,
    {
      location: locateKey(
        file,
        text,
        issue.path.findLast((key) => typeof key === "string"),
      ),
    },
  );
}
