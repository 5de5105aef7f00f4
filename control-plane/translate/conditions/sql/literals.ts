import { valueType, type EngineName, type Field } from '../../../../shared/schema/schema.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Scalar } from '../tree.ts'
import { idioms } from './idioms.ts'
import { invalid } from './request.ts'

const numeral = /^-?\d{1,1000}(?:\.(\d{1,1000}))?(?:e([+-]?\d{1,3}))?$/i
const unbounded = /^(NaN|-?Infinity)$/
const uuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
const moment = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d)?)?$/

/** A value as SQL that compares exactly with the field. Only checked digits are ever written without quotes. */
export function literal(value: Scalar, field: Field, engine: EngineName): string {
  const type = valueType(field)
  const text = String(value)
  const quote = dialects[engine].string
  const typed = (as: keyof (typeof idioms)[EngineName]['literals'], written = text, scale = 0) =>
    idioms[engine].literals[as]({ quoted: quote(written), scale, nativeType: field.nativeType ?? '' })
  const mismatch = (wanted: string) =>
    invalid(`"${field.name}" is compared with ${wanted}, which ${JSON.stringify(value).slice(0, 80)} is not.`)
  if (engine === 'postgres' && text.includes('\0')) throw invalid('Text cannot hold a NUL character.')

  switch (type.type) {
    case 'integer':
    case 'unsignedinteger':
    case 'oid':
    case 'float': {
      const [digits, fraction = '', exponent = 0] = numeral.exec(text) ?? []
      if (!digits && !(type.type === 'float' && unbounded.test(text))) throw mismatch('a number')
      if (type.type === 'float') {
        return typed(type.exact ? 'decimal' : 'float', text, Math.max(0, fraction.length - Number(exponent)))
      }
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
        throw invalid(
          `The value for "${field.name}" is too large for a JSON number to hold exactly. Send it as a string.`,
        )
      }
      return /^-?\d{19,}$/.test(text) ? typed('bigInteger') : text
    }
    case 'bool':
      if (typeof value !== 'boolean') throw mismatch('true or false')
      return text
    case 'date':
    case 'datetime': {
      const as = type.type === 'datetime' ? (type.zoneless ? 'timestamp' : 'instant') : 'date'
      if (/^-?infinity$/i.test(text)) return typed(as)
      const time = inUtc(value)
      if (!time) throw mismatch('an ISO 8601 date or time, or milliseconds since 1970')
      return typed(as, as === 'date' ? time.slice(0, 10) : time, time.slice(20).length)
    }
    case 'time':
      if (typeof value !== 'string') throw mismatch('a time of day')
      return typed('time')
    case 'uuid':
      if (!uuid.test(text)) throw mismatch('a UUID')
      return quote(text)
    case 'enum': {
      // People can declare a column of any type an enum, and then it is the variant that has the right type.
      const variant = type.variants.find((each) => String(each.value) === text)?.value ?? text
      return typeof variant === 'string' ? quote(variant) : String(variant)
    }
    case 'string':
      return type.opaque ? typed('opaque') : quote(text)
    case 'array':
      throw invalid(`"${field.name}" is an array. Use arrayIncludesSome, arrayIncludesAll or arrayNotIncludes.`)
    case 'object':
      throw invalid(`"${field.name}" holds objects, which can only be compared with null. Use SQL to look inside.`)
  }
}

/** `YYYY-MM-DD hh:mm:ss`, with every digit of the fraction. A time with no zone is in UTC. */
function inUtc(value: Scalar): string | undefined {
  const written = typeof value === 'number' ? new Date(value).toJSON() : String(value)
  const [, day, minute = '00:00', second = ':00', fraction = '', zone = 'Z'] = moment.exec(written) ?? []
  const date = new Date(`${day}T${minute}${second}${zone}`)
  // `Date` would take 30 February for a day in March.
  if (!day || Number.isNaN(date.getTime()) || !new Date(day).toISOString().startsWith(day)) return undefined
  return date.toISOString().slice(0, 19).replace('T', ' ') + fraction
}
