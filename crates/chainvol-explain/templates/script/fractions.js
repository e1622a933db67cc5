// Exact numbers. A fraction is [numerator, denominator], in BigInts and in lowest terms.

function fraction(top, bottom) {
  let [a, b] = [top, bottom].map((part) => (part < 0n ? -part : part));
  while (b) {
    [a, b] = [b, a % b];
  }
  const divisor = bottom < 0n ? -a : a;
  return [top / divisor, bottom / divisor];
}

const whole = (number) => [BigInt(number), 1n];
const plus = ([a, b], [c, d]) => fraction(a * d + c * b, b * d);
const minus = (first, [c, d]) => plus(first, [-c, d]);
const times = ([a, b], [c, d]) => fraction(a * c, b * d);
const over = (first, [c, d]) => times(first, [d, c]);

/** Expands along the first column. */
function determinant([first, ...others]) {
  const minor = (row) => determinant(others.map((column) => column.toSpliced(row, 1)));
  return first?.reduce((sum, entry, row) => (row % 2 ? minus : plus)(sum, times(entry, minor(row))), whole(0)) ?? whole(1);
}

function parse(text) {
  const [, units, decimals = "", exponent = 0, bottom = 1] = text.match(/^(-?\d+)(?:\.(\d+))?(?:e(.+))?(?:\/(\d+))?$/);
  const shift = Number(exponent) - decimals.length;
  const power = (n) => 10n ** BigInt(Math.max(0, n));
  return fraction(BigInt(units + decimals) * power(shift), BigInt(bottom) * power(-shift));
}

/** Writes a fraction as src/numbers.rs does. */
function write([top, bottom], { fractions, longest, digits }) {
  const places = bottom.toString().length + 25;
  const scaled = top * 10n ** BigInt(places);
  const value = Number(`${scaled / bottom}e-${places}`);
  let exact = bottom === 1n ? `${top}` : `${top}/${bottom}`;
  if (!fractions && bottom > 1n && scaled % bottom === 0n) {
    const figures = `${(top < 0n ? -scaled : scaled) / bottom}`.padStart(places + 1, "0");
    exact = `${top < 0n ? "-" : ""}${figures.slice(0, -places)}.${figures.slice(-places).replace(/0+$/, "")}`;
  }
  return exact.length <= longest ? exact : `≈${value.toPrecision(digits).replace("+", "")}`;
}

