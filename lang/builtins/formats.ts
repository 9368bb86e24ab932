import type { Evaluator } from "../evaluator.ts";
import { toJson } from "../formats/json.ts";
import { fromJson } from "../formats/json-parser.ts";
import { fromToml } from "../formats/toml.ts";
import { toXml } from "../formats/xml.ts";
import { ContextBuilder } from "../values/context.ts";
import { forcePlainString } from "../values/expect.ts";
import type { BuiltinTable } from "./table.ts";

export function formatBuiltins({ files }: Evaluator): BuiltinTable {
  return {
    fromJSON: (text) => fromJson(forcePlainString(text)),
    fromTOML: (text) => fromToml(forcePlainString(text)),
    toJSON: (value) => {
      const context = new ContextBuilder();
      return context.attach(toJson(value, context, files));
    },
    toXML: (value) => {
      const context = new ContextBuilder();
      return context.attach(toXml(value, context));
    },
  };
}
