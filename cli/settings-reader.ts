import { readFileSync } from "node:fs";
import { Explorer } from "cosmiconfig/dist/Explorer.js";
import { loadYaml } from "cosmiconfig/dist/loaders.js";
import { parse as parseToml } from "smol-toml";
import { decodeText } from "../failsafe/decode-text.ts";
import { DendraError } from "../failsafe/error.ts";
import { type SettingsFile, validateSettings } from "./settings-schema.ts";

type Parser = (file: string, text: string) => unknown;

const json: Parser = (_file, text) => JSON.parse(text);
const toml: Parser = (_file, text) => parseToml(text);

/** A file without an extension is TOML if it starts as only TOML can. YAML takes in JSON. */
const anyFormat: Parser = (file, text) =>
  (/^(?:\s*#.*\n)*\s*(?:\[[\w."-]+\]|[\w."-]+\s*=)/.test(text) ? toml : loadYaml)(file, text);

function syntaxError(error: unknown, file: string, text: string): DendraError {
  const {
    message,
    reason,
    line: tomlLine,
    mark,
  } = error as Error & { reason?: string; line?: number; mark?: { line: number } };
  const offset = /at position (\d+)/.exec(message)?.[1];
  const line = tomlLine ?? (mark ? mark.line + 1 : offset && text.slice(0, Number(offset)).split("\n").length);
  // The rest of the parsers' messages quotes the file, which may hold a mirror's password.
  const fault = reason ?? message.split(/\n| in JSON|, \.*"/)[0];
  return new DendraError("invalid-settings", `${file} cannot be read: ${fault}`, {
    location: line ? { file, line, column: 1 } : undefined,
    hint: "Settings are JSON, YAML or TOML.",
  });
}

/** Validating inside the loader also keeps cosmiconfig from acting on `$import`, which can name a script. */
function loaderFor(parse: Parser): Parser {
  return (file) => {
    const text = decodeText(readFileSync(file)).text.replace(/\r\n?/g, "\n");
    let data: unknown;
    try {
      data = text.trim() === "" ? {} : parse(file, text);
    } catch (error) {
      throw syntaxError(error, file, text);
    }
    return validateSettings(data, file, text);
  };
}

// The usual entry point, `cosmiconfig()`, first runs any `.config/config.js` in the working directory, which here is a
// repository that may just have been cloned. So the explorer is built directly, and knows data formats only.
const explorer = new Explorer({
  moduleName: "dendra",
  searchPlaces: [],
  searchStrategy: "none",
  loaders: {
    ".json": loaderFor(json),
    ".yaml": loaderFor(loadYaml),
    ".yml": loaderFor(loadYaml),
    ".toml": loaderFor(toml),
    noExt: loaderFor(anyFormat),
  },
  transform: (result) => result,
  cache: false,
  ignoreEmptySearchPlaces: false,
  mergeImportArrays: false,
  mergeSearchPlaces: false,
  metaConfigFilePath: null,
});

export async function readSettingsFile(file: string): Promise<SettingsFile> {
  return (await explorer.load(file))?.config ?? {};
}
