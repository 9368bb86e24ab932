import { decodeText } from "../failsafe/decode-text.ts";
import type { InputsPlan } from "./plan.ts";

export interface FilePatch {
  path: string;
  /** A unified diff. */
  patch: string;
}

/** What a plan does to Nix files. The change to flake.lock reads better as `changes`. */
export async function patchesOf({ files }: Pick<InputsPlan, "files">): Promise<FilePatch[]> {
  const edited = files.filter(({ path }) => path !== "flake.lock");
  if (edited.length === 0) return [];
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import("diff");
  return edited.map(({ path, before, after }) => {
    const [old, fresh] = [before, after].map((bytes) => (bytes ? decodeText(bytes).text.replaceAll("\r\n", "\n") : ""));
    const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
    return {
      path,
      patch: createTwoFilesPatch(
        before ? `a/${path}` : "/dev/null",
        `b/${path}`,
        old,
        fresh,
        undefined,
        undefined,
        options,
      ),
    };
  });
}
