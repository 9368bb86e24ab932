// How connections are made: which certificates are trusted, which proxy is used, and how long to wait.
import { existsSync } from "node:fs";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import { type Dispatcher, EnvHttpProxyAgent } from "undici";
import { DendraError } from "../../failsafe/error.ts";
import { type NixSettings, readSettingsFile } from "../nix-settings.ts";
import { redact } from "../url.ts";

const systemBundles = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/nix/var/nix/profiles/default/etc/ssl/certs/ca-bundle.crt",
];

/** Trusts what Nix trusts, and what Node was told to add. It is built once, since parsing a bundle is slow. */
function trustedCertificates(settings: NixSettings): SecureContext {
  const { NIX_SSL_CERT_FILE, SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const bundle = settings.get("ssl-cert-file") || NIX_SSL_CERT_FILE || SSL_CERT_FILE || systemBundles.find(existsSync);
  const read = (path?: string): string | undefined => (path ? readSettingsFile(path) : undefined);
  return createSecureContext({ ca: [read(bundle) || rootCertificates, read(NODE_EXTRA_CA_CERTS) ?? []].flat() });
}

/** As curl reads them: lower case first, `all_proxy` last, and `http://` implied. */
function proxyFor(scheme: string): string {
  const names = [`${scheme}_proxy`, "all_proxy"].flatMap((name) => [name, name.toUpperCase()]);
  const name = names.find((candidate) => process.env[candidate]);
  const value = name ? (process.env[name] ?? "") : "";
  const proxy = value === "" || value.includes("://") ? value : `http://${value}`;
  if (proxy === "" || (URL.canParse(proxy) && /^(https?|socks5h?):/.test(proxy)))
    return proxy.replace(/^socks5h/, "socks5");
  throw new DendraError("bad-proxy", `${name} is '${redact(proxy)}', which is not a usable proxy`, {
    hint: "Write it as http://HOST:PORT, or unset it.",
  });
}

export function createDispatcher(settings: NixSettings, scheme: "http" | "https"): Dispatcher {
  const proxy = proxyFor(scheme);
  const isSecure = scheme === "https" || proxy.startsWith("https:");
  const connect = {
    timeout: (settings.integer("connect-timeout", 0) || 15) * 1000,
    ...(isSecure ? { secureContext: trustedCertificates(settings) } : {}),
  };
  const patience = settings.integer("stalled-download-timeout", 300) * 1000;
  return new EnvHttpProxyAgent({
    httpProxy: proxy,
    httpsProxy: proxy,
    proxyTunnel: scheme === "https",
    connect,
    requestTls: connect,
    proxyTls: connect,
    headersTimeout: patience,
    bodyTimeout: patience,
  });
}
