// Exact arithmetic on the text of decimals, for the values that are too long for DuckDB's.
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';

type Fraction = readonly [top: bigint, bottom: bigint];

/** Rounds half away from zero, to `scale` digits after the point. A divisor of zero gives null. */
export function wideArithmetic(
  operator: ArithmeticOperator,
  a: string,
  b: string,
  scale: number,
): string | null {
  const right = fractionOf(b);
  if (right[0] === 0n && (operator === '/' || operator === '%')) return null;
  const [top, bottom] = combined(operator, fractionOf(a), right);
  const size = (2n * abs(top) * 10n ** BigInt(scale) + abs(bottom)) / (2n * abs(bottom));
  const digits = String(size).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${top * bottom < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`;
}

function combined(operator: ArithmeticOperator, [a, b]: Fraction, [c, d]: Fraction): Fraction {
  switch (operator) {
    case '+':
      return [a * d + c * b, b * d];
    case '-':
      return [a * d - c * b, b * d];
    case '*':
      return [a * c, b * d];
    case '/':
      return [a * d, b * c];
    case '%':
      return [(a * d) % (c * b), b * d];
  }
}

function fractionOf(text: string): Fraction {
  const [whole = '', fraction = ''] = text.split('.');
  return [BigInt(whole + fraction), 10n ** BigInt(fraction.length)];
}

function abs(value: bigint): bigint {
  return value < 0n ? -value : value;
}
