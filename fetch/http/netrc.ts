export interface Login {
  login: string;
  password: string;
}

/** The first `machine` entry for `host` in a netrc file, or else its `default`. */
export function findLogin(netrc: string, host: string): Login | undefined {
  const withoutMacros = netrc.replace(/^[ \t]*#.*$/gm, "#").replace(/^macdef\b.*(\n.+)*/gm, "");
  const words = withoutMacros.match(/"(?:[^"\\]|\\.)*"|\S+/g) ?? [];
  const unquote = (word = ""): string => (/^".*"$/s.test(word) ? word.slice(1, -1).replace(/\\(.)/g, "$1") : word);
  const entries: (Login & { machine?: string })[] = [];
  for (let i = 0; i < words.length; i++) {
    const [word, entry] = [words[i], entries.at(-1)];
    if (word === "machine") entries.push({ machine: unquote(words[++i]).toLowerCase(), login: "", password: "" });
    else if (word === "default") entries.push({ login: "", password: "" });
    else if (entry && (word === "login" || word === "password")) entry[word] = unquote(words[++i]);
  }
  const found = entries.find(({ machine }) => machine === host) ?? entries.find(({ machine }) => machine === undefined);
  return found && { login: found.login, password: found.password };
}
