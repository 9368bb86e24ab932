import { expect, test } from "vitest";
import { decodeText, describeOddity, encodeText, needsDecoding } from "../../failsafe/decode-text.ts";

const text = "# grün\n{ a = 1; }\n";
const crlf = text.replaceAll("\n", "\r\n");
const wide = (content) => Buffer.from(content, "utf-16le");

test.each([
  ["UTF-8", Buffer.from(text), undefined],
  ["CRLF", Buffer.from(crlf), undefined],
  ["Latin-1", Buffer.from(text, "latin1"), undefined],
  ["a byte-order mark", Buffer.from(`\ufeff${text}`), "starts with a byte-order mark"],
  ["a byte-order mark before Latin-1", Buffer.from(`\xef\xbb\xbf${text}`, "latin1"), "starts with a byte-order mark"],
  ["UTF-16 with CRLF", wide(`\ufeff${crlf}`), "is saved as UTF-16"],
  ["big-endian UTF-16", wide(`\ufeff${text}`).swap16(), "is saved as UTF-16"],
  ["unmarked UTF-16", wide(text), "is saved as UTF-16"],
  ["unmarked big-endian UTF-16", wide(text).swap16(), "is saved as UTF-16"],
])("%s reads as the clean text, and is written back as it was", (_, bytes, oddity) => {
  const decoded = decodeText(bytes);
  expect([decoded.text, describeOddity(decoded.format), needsDecoding(bytes)]).toEqual([
    text,
    oddity,
    oddity !== undefined,
  ]);
  expect(encodeText(decoded.text, decoded.format)).toEqual(bytes);
});

test.each(["", "a", "a\r\nb\n", "a\r\r\n"])("%j survives unchanged", (content) => {
  const { text: decoded, format } = decodeText(Buffer.from(content));
  expect(encodeText(decoded, format).toString()).toBe(content);
});

test("what Latin-1 cannot spell is added as UTF-8", () => {
  const { format } = decodeText(Buffer.from("ü", "latin1"));
  expect(encodeText("ü→", format)).toEqual(Buffer.concat([Buffer.from([0xfc]), Buffer.from("→")]));
});
