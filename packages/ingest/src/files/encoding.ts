import { TextDecoder } from 'node:util';
import { LakegrepError } from '@lakegrep/core';
import { EndsEarly } from './input-errors.js';

/** Keyed by the mark's hex, longest first. A byte-order mark overrides the `encoding` option. */
const BYTE_ORDER_MARKS: Readonly<Record<string, string>> = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  efbbbf: 'utf-8',
  fffe: 'utf-16le',
  feff: 'utf-16be',
};

const SNIFFED_BYTES = 4096;

/** The standard name of an encoding, such as `windows-1252` for `cp1252`. */
export function checkEncoding(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch (cause) {
    const detail = `${label} is not a known encoding. Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.`;
    throw new LakegrepError('INVALID_ARGUMENT', detail, { cause });
  }
}

export interface TextEncoding {
  readonly name: string;
  /** The length of the byte-order mark, or of anything else before the text. */
  readonly markBytes: number;
}

export function encodingOf(name: string, start: Buffer, given: string | undefined): TextEncoding {
  const [mark = '', encoding = given] =
    Object.entries(BYTE_ORDER_MARKS).find(([hex]) => start.toString('hex', 0, 4).startsWith(hex)) ??
    [];
  if (encoding?.startsWith('utf-32')) {
    throw badEncoding(`${name} is UTF-32. Convert it, as with iconv -f utf-32 -t utf-8.`);
  }
  if (encoding === undefined && isBinary(start.subarray(0, SNIFFED_BYTES))) {
    throw badEncoding(
      `${name} has NUL bytes, so it is binary, or UTF-16 with no byte-order mark. If it is text, name its encoding, as in --encoding utf-16le or --encoding utf-8.`,
    );
  }
  return { name: encoding ?? 'utf-8', markBytes: mark.length / 2 };
}

/** A crash can leave a long run of NUL bytes among lines of text. */
function isBinary(start: Buffer): boolean {
  if (!start.includes(0)) return false;
  const text = start.toString('latin1').replace(/\0{8,}|\0+$/g, '');
  return text.includes('\0') || !text.includes('\n');
}

/** Yields the text as UTF-8 with no byte-order mark. */
export async function* transcode(
  name: string,
  bytes: AsyncIterable<Buffer>,
  encoding: string,
): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      const detail = `${name} is not valid ${encoding}. Name its encoding with --encoding.`;
      throw chunk ? badEncoding(detail) : new EndsEarly('LOAD_BAD_ENCODING', detail);
    }
  };
  for await (const chunk of bytes) yield decode(chunk);
  yield decode();
}

function badEncoding(detail: string): LakegrepError {
  return new LakegrepError('LOAD_BAD_ENCODING', detail);
}
