/** As Java prints a double: `1.0`, `1.0E10`. */
export function doubleText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (Object.is(value, -0)) return '-0.0';
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e7);
  const [digits = '', exponent] = (isPlain ? String(value) : value.toExponential()).split(/e\+?/);
  return (digits.includes('.') ? digits : `${digits}.0`) + (exponent ? `E${exponent}` : '');
}

/** No DECIMAL has a digit this far from its point. */
const FARTHEST_DIGIT = 40;

/**
 * Expands a number's exponent, for a cast to DECIMAL. At a scale of 2, DuckDB would read 5e-7 as
 * 0.01.
 */
export function plainDigits(text: string): string {
  const [, sign = '', whole = '', fraction = '', exponent] =
    /^([+-]?)(\d*)\.?(\d*)e([+-]?\d+)$/i.exec(text) ?? [];
  if (exponent === undefined) return text;
  const digits = (whole + fraction).replace(/^0+/, '');
  const point = Math.min(digits.length - fraction.length + Number(exponent), FARTHEST_DIGIT);
  if (!digits || point < -FARTHEST_DIGIT) return '0';
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  if (point >= digits.length) return sign + digits.padEnd(point, '0');
  return `${sign}${digits.slice(0, point)}.${digits.slice(point)}`;
}

const formats = new Map<string, Intl.NumberFormat>();

/** `digits` is rounded as it is written, and not as the nearest double. */
export function fixedText(
  digits: string,
  places: number,
  roundingMode: 'halfEven' | 'halfExpand',
  useGrouping: boolean,
): string {
  // Intl allows at most 20 fraction digits.
  const most = Math.min(places, 20);
  const options = {
    minimumFractionDigits: most,
    maximumFractionDigits: most,
    roundingMode,
    useGrouping,
  };
  const key = `${most} ${roundingMode} ${String(useGrouping)}`;
  const format = formats.get(key) ?? new Intl.NumberFormat('en-US', options);
  formats.set(key, format);
  return format.format(digits as `${number}`) + '0'.repeat(places - most);
}
