import { DOT, MINUS, ZERO, isDigit } from './ascii.ts'
import type { RowWriter } from './row-writer.ts'
import { writeString } from './string.ts'

const exactDigits = 15
/** Nearer to zero than this, a double has fewer than 15 digits. */
const smallestNormal = 2.2250738585072014e-308
const jsonNumber = /^-?(0|[1-9]\d*)(?:\.(\d+))?([eE][+-]?\d+)?$/

/**
 * The contract's rule: a safe integer, or at most 15 significant digits. Zeros that end a fraction are not significant;
 * those that end an integer are, so that every integer beyond 2^53 is a string.
 */
export function fitsDouble(text: string): boolean {
  const [, whole, fraction = '', exponent] = jsonNumber.exec(text) ?? []
  if (whole === undefined) return false
  let places = fraction.length
  while (fraction[places - 1] === '0') places--
  const size = Math.abs(Number(text))
  if (places === 0 && exponent === undefined) return Number.isSafeInteger(size)
  const digits = (whole + fraction.slice(0, places)).replace(/^0+/, '').length
  return digits === 0 || (digits <= exactDigits && size >= smallestNormal && size < Infinity)
}

/** Writes an integer or a decimal: as a JSON number when a double holds it, else (`NaN` too) as a string. */
export function writeNumber(out: RowWriter, source: Buffer, start: number, end: number): void {
  if (isShortDecimal(source, start, end) || fitsDouble(source.toString('latin1', start, end))) {
    out.copy(source, start, end)
  } else writeString(out, source, start, end)
}

/** Writes a binary float, which always fits: only `NaN` and the infinities become strings. */
export function writeFloat(out: RowWriter, source: Buffer, start: number, end: number): void {
  if (isDigit(source[end - 1])) out.copy(source, start, end)
  else writeString(out, source, start, end)
}

/** Settles nearly every number without making a string of it. */
function isShortDecimal(source: Buffer, start: number, end: number): boolean {
  const first = source[start] === MINUS ? start + 1 : start
  let at = first
  while (at < end && isDigit(source[at])) at++
  const whole = at - first
  if (whole === 0 || whole > exactDigits || (whole > 1 && source[first] === ZERO)) return false
  if (at === end) return true
  if (source[at++] !== DOT || at === end) return false
  const lastPlace = Math.min(end, at + exactDigits - whole)
  while (at < lastPlace && isDigit(source[at])) at++
  while (at < end && source[at] === ZERO) at++
  return at === end
}
