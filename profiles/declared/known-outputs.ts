// The few derivations whose output follows from their attributes alone. They are recognised by what their builder
// does, so one that merely has an attribute called `text` is not mistaken for them.
import type { DerivationObject } from "../../lang/store-objects.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import type { Content } from "./leaves.ts";

/** `builtins.placeholder "out"`, which Nix replaces as it builds. */
const outputPlaceholder = "/1rz4g4znpzjwh1xymhjpm42vipw92pr73vdgl6xs1hycac8kf2n9";
const writesText = /printf ["']%s["'] "\$text" > "\$target"|echo -n "\$text" > "\$target"/;
/** Home Manager's `mkOutOfStoreSymlink`. */
const makesLink = /^ln -s ((?:[\w,./:@%+=-]|'[^']*'|\\')+) \$out$/;

function attributesOf({ env }: DerivationObject): (name: string) => string | undefined {
  const json = env.get("__json");
  if (json === undefined) return (name) => env.get(name);
  const attributes = new Map(Object.entries(JSON.parse(fromByteString(json))));
  return (name) => {
    const value = attributes.get(name);
    return typeof value === "string" ? toByteString(value) : value === true ? "1" : undefined;
  };
}

/** nixpkgs' `writeTextFile`, which `writeText`, `writeScript` and the like all call. */
function textOutput(attribute: (name: string) => string | undefined, inner: string): Content | undefined {
  const text = attribute("text");
  if (text === undefined || text.includes(outputPlaceholder)) return undefined;
  const command = attribute("buildCommand") ?? "";
  if (!writesText.test(command)) return undefined;
  const destination = attribute("destination") ?? /^\s*target=\$out'?([^'$\s]*)'?$/m.exec(command)?.[1];
  if (destination === undefined || !`${destination}/`.startsWith(`${inner}/`)) return undefined;
  const path = destination.slice(inner.length + 1);
  const leaf = { path, bytes: Buffer.from(text, "latin1"), executable: Boolean(attribute("executable")) };
  return { leaves: [leaf], isFolder: path !== "" };
}

/** What will be at `inner` ("" or `/a/b`) in the derivation's output, if that needs no build to tell. */
export function knownOutput(derivation: DerivationObject, inner: string): Content | undefined {
  const attribute = attributesOf(derivation);
  const [, word] = makesLink.exec(attribute("buildCommand") ?? "") ?? [];
  if (word === undefined) return textOutput(attribute, inner);
  const target = word.replace(/'([^']*)'|\\(')/g, "$1$2");
  return { leaves: [{ path: "", link: target + inner }], isFolder: false };
}
