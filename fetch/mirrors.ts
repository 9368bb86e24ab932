/** The longest prefix wins. It ends at a boundary, so `https://a.org` is no prefix of `https://a.org.example`. */
export function applyMirrors(url: string, mirrors: Record<string, string>): string {
  const fits = (prefix: string): boolean =>
    url.startsWith(prefix) && (prefix.endsWith("/") || /^($|[/?]|\.git\b)/.test(url.slice(prefix.length)));
  const [prefix] = Object.keys(mirrors)
    .filter(fits)
    .sort((a, b) => b.length - a.length);
  return prefix === undefined ? url : mirrors[prefix] + url.slice(prefix.length);
}
