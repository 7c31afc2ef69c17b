const ALPHABET =
  '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';

/** Decodes Z85, in which five characters stand for four big-endian bytes. */
export function decodeZ85(text: string): Buffer {
  if (text.length % 5 !== 0) throw new Error('its Z85 text is cut short');
  const bytes = Buffer.alloc((text.length / 5) * 4);
  for (let group = 0; group < text.length / 5; group++) {
    let value = 0;
    for (const character of text.slice(group * 5, group * 5 + 5)) {
      const digit = ALPHABET.indexOf(character);
      value = digit < 0 ? Infinity : value * 85 + digit;
    }
    if (value >= 2 ** 32) throw new Error('it is not Z85 text');
    bytes.writeUInt32BE(value, group * 4);
  }
  return bytes;
}
