// Nix strings and paths are bytes. They are held as JavaScript strings with one character per byte, which V8 stores
// compactly and compares in byte order. Text crosses in and out through these two functions.

const nonAscii = /[\u0080-\uffff]/;

export function toByteString(text: string): string {
  return nonAscii.test(text) ? Buffer.from(text, "utf8").toString("latin1") : text;
}

export function fromByteString(bytes: string): string {
  return nonAscii.test(bytes) ? Buffer.from(bytes, "latin1").toString("utf8") : bytes;
}
