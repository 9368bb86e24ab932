// Addresses copied from a browser, a clone button or a shell are not references, but it is plain which one was meant.
import { homedir } from "node:os";

const forgeSchemes = new Map([
  ["github.com", "github"],
  ["gitlab.com", "gitlab"],
  ["git.sr.ht", "sourcehut"],
]);

/** The reference that was probably meant by text that led to no flake. */
export function suggestReference(text: string): string | undefined {
  if (/^\s+[a-z+]+:/.test(text)) return text.trim();
  if (text.startsWith("~/")) return `path:${homedir()}${text.slice(1)}`;
  const [, login, path] = /^([\w.-]+@[\w.-]+):\/?(.+)$/.exec(text) ?? [];
  if (login) return `git+ssh://${login}/${path}`;
  const page =
    /^(?:https?:\/\/)?(?:www\.)?((?:[\w-]+\.)+[a-z]{2,})\/([^/?#]+\/[^/?#]+?)(?:\.git)?(?:\/tree\/([^?#]+?))?\/?$/;
  const [, host, repository, branch] = page.exec(text) ?? [];
  if (!host || /\.(tar(\.\w+)?|tgz|zip)$/.test(repository)) return undefined;
  const scheme = forgeSchemes.get(host);
  if (scheme) return `${scheme}:${repository}${branch ? `/${branch}` : ""}`;
  return `git+https://${host}/${repository}${branch ? `?ref=${branch}` : ""}`;
}
