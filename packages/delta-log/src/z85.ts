const ALPHABET =
  '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';

/**
 * Decodes Z85, in which five characters stand for four big-endian bytes.
 *
 * Spark pads the bytes with zeros. Writers in Rust shorten the last group instead, and start it
 * with one `#`, which no whole group can start with, for each byte that it lacks.
 */
export function decodeZ85(text: string): Buffer {
  if (text.length % 5 !== 0) throw new Error('its Z85 text is truncated');
  const bytes = Buffer.alloc((text.length / 5) * 4);
  let length = 0;
  for (let at = 0; at < text.length; at += 5) {
    const group = text.slice(at, at + 5);
    const digits = at + 5 === text.length ? group.replace(/^#{1,3}/, '') : group;
    const width = digits.length - 1;
    let value = 0;
    for (const character of digits) {
      const digit = ALPHABET.indexOf(character);
      value = digit < 0 ? Infinity : value * 85 + digit;
    }
    if (value >= 256 ** width) throw new Error('it is not Z85 text');
    length = bytes.writeUIntBE(value, length, width);
  }
  return bytes.subarray(0, length);
}

/** The length of `bytes` must be a multiple of four. */
export function encodeZ85(bytes: Buffer): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    const value = bytes.readUInt32BE(at);
    for (let place = 4; place >= 0; place--) {
      text += ALPHABET.charAt(Math.floor(value / 85 ** place) % 85);
    }
  }
  return text;
}
