import { CLOSE_BRACKET, COMMA, DOT, MINUS, QUOTE, ZERO, isDigit } from '../../json/ascii.ts'
import type { RowWriter } from '../../json/row-writer.ts'
import { writeString } from '../../json/string.ts'
import type { Encoder } from './nested.ts'

const CLOSE_PARENTHESIS = 0x29
const COLON = 0x3a
const LETTER_C = 0x43
const LETTER_T = 0x54
const LETTER_Z = 0x5a
const secondsPerDay = 86_400
const longestMoment = '+294276-12-31T23:59:59.999999Z'.length

/** A date, or a timestamp with a zone or without. `infinity` and `-infinity` stay as they are. */
export const writeMoment: Encoder = (out, source, start, end) => {
  // Only the ISO style has a digit there, so a function that changes DateStyle part-way cannot cause a wrong date.
  if (!isDigit(source[start + 2])) return writeString(out, source, start, end)
  out.byte(QUOTE)
  writeIso(out, source, start, end)
  out.byte(QUOTE)
}

/** A range or multirange of moments, as text whose bounds are ISO 8601: `[2024-01-01T00:00:00Z,)`. */
export const writeMomentRange: Encoder = (out, source, start, end) => {
  const endsBound = (byte?: number) =>
    byte === QUOTE || byte === COMMA || byte === CLOSE_BRACKET || byte === CLOSE_PARENTHESIS
  out.byte(QUOTE)
  for (let at = start; at < end;) {
    const first = at++
    if (isDigit(source[first])) {
      while (at < end && !endsBound(source[at])) at++
      writeIso(out, source, first, at)
    } else if (source[first] !== QUOTE) out.copy(source, first, at)
  }
  out.byte(QUOTE)
}

/** From `2024-03-01[ 05:30:00[.5][+05[:30[:15]]]][ BC]`. `Date` would lose the microseconds and the farthest years. */
function writeIso(out: RowWriter, source: Buffer, start: number, textEnd: number): void {
  const isBC = source[textEnd - 1] === LETTER_C
  const end = isBC ? textEnd - ' BC'.length : textEnd
  let at = start
  let year = 0
  for (; source[at] !== MINUS && at < end; at++) year = year * 10 + digit(source, at)
  // ISO 8601 has a year 0, which is 1 BC.
  if (isBC) year = 1 - year
  const month = pair(source, at + 1)
  const day = pair(source, at + 4)
  const clock = at + '-MM-DD '.length
  if (clock > end) return writeDate(out, year, month, day)

  const fraction = clock + 'HH:MM:SS'.length
  let zone = fraction
  while (zone < end && (source[zone] === DOT || isDigit(source[zone]))) zone++
  const seconds = secondsOf(source, clock, fraction) - (zone < end ? offsetOf(source, zone, end) : 0)
  const days = Math.floor(seconds / secondsPerDay)
  writeDate(out, year, month, day + days)
  writeClock(out, seconds - days * secondsPerDay)
  out.copy(source, fraction, zone)
  if (zone < end) out.byte(LETTER_Z)
}

function offsetOf(source: Buffer, sign: number, end: number): number {
  return (source[sign] === MINUS ? -1 : 1) * secondsOf(source, sign + 1, end)
}

/** From `HH[:MM[:SS]]`. The hours of an offset can have three digits. */
function secondsOf(source: Buffer, start: number, end: number): number {
  let at = start
  let hours = 0
  for (; at < end && source[at] !== COLON; at++) hours = hours * 10 + digit(source, at)
  return hours * 3600 + (at < end ? pair(source, at + 1) * 60 : 0) + (at + 3 < end ? pair(source, at + 4) : 0)
}

/** `day` may lie a little outside its month. */
function writeDate(out: RowWriter, year: number, month: number, day: number): void {
  if (day < 1) {
    if (month === 1) return writeDate(out, year - 1, 12, day + 31)
    return writeDate(out, year, month - 1, day + daysIn(year, month - 1))
  }
  if (day > 28 && day > daysIn(year, month)) {
    if (month === 12) return writeDate(out, year + 1, 1, day - 31)
    return writeDate(out, year, month + 1, day - daysIn(year, month))
  }
  const isPlain = year >= 0 && year <= 9999
  // The expanded form, with the six digits that JavaScript reads.
  if (!isPlain) out.text((year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0'))
  const bytes = out.reserve(longestMoment)
  let at = out.length
  if (isPlain) at = putPair(bytes, putPair(bytes, at, (year / 100) | 0), year % 100)
  bytes[at] = bytes[at + 3] = MINUS
  putPair(bytes, at + 1, month)
  out.length = putPair(bytes, at + 4, day)
}

function writeClock(out: RowWriter, seconds: number): void {
  const bytes = out.reserve(longestMoment)
  const at = out.length
  bytes[at] = LETTER_T
  bytes[at + 3] = bytes[at + 6] = COLON
  putPair(bytes, at + 1, (seconds / 3600) | 0)
  putPair(bytes, at + 4, ((seconds / 60) | 0) % 60)
  out.length = putPair(bytes, at + 7, seconds % 60)
}

function daysIn(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31
}

const digit = (source: Buffer, at: number) => (source[at] ?? ZERO) - ZERO
const pair = (source: Buffer, at: number) => digit(source, at) * 10 + digit(source, at + 1)

function putPair(bytes: Buffer, at: number, value: number): number {
  bytes[at] = ZERO + ((value / 10) | 0)
  bytes[at + 1] = ZERO + (value % 10)
  return at + 2
}
