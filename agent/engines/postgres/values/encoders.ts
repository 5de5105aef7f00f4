import type { ResultColumn } from '../../../../shared/result.ts'
import { writeJson } from '../../json/document.ts'
import { fitsDouble, writeFloat, writeNumber } from '../../json/number.ts'
import { writeString } from '../../json/string.ts'
import { scalarOf, type ScalarFormat } from '../catalog/scalars.ts'
import type { PgType } from '../catalog/types.ts'
import { arrayEncoder, compositeEncoder, writeRecord, type Encoder } from './nested.ts'
import { writeMoment, writeMomentRange } from './time.ts'

interface Locale {
  moneyScale: number
}

const LETTER_T = 0x74
const jsonTrue = Buffer.from('true')
const jsonFalse = Buffer.from('false')

const writeBoolean: Encoder = (out, source, start) => {
  const word = source[start] === LETTER_T ? jsonTrue : jsonFalse
  out.copy(word, 0, word.length)
}

const writeBytes: Encoder = (out, source, start, end) => {
  const bytes = Buffer.from(source.toString('latin1', start + '\\x'.length, end), 'hex')
  out.text(`"${bytes.toString('base64')}"`)
}

/** Every locale writes all of an amount's digits, and a minus or brackets for a debt. The rest is decoration. */
function moneyEncoder({ moneyScale }: Locale): Encoder {
  return (out, source, start, end) => {
    const text = source.toString('utf8', start, end)
    const digits = text.replace(/\D/g, '')
    const point = digits.length - moneyScale
    const amount = `${/[-−(]/.test(text) ? '-' : ''}${digits.slice(0, point)}${moneyScale ? '.' : ''}${digits.slice(point)}`
    out.text(fitsDouble(amount) ? amount : `"${amount}"`)
  }
}

const encoders: Record<Exclude<ScalarFormat, 'money'>, Encoder> = {
  text: writeString,
  number: writeNumber,
  float: writeFloat,
  boolean: writeBoolean,
  moment: writeMoment,
  bytes: writeBytes,
  json: writeJson,
  record: writeRecord,
  // Already a JSON array, of floats that are never NaN or infinite.
  vector: (out, source, start, end) => out.copy(source, start, end),
}

export function encoderOf(type: PgType, locale: Locale): Encoder {
  switch (type.form) {
    case 'scalar': {
      const { format } = scalarOf(type.output)
      return format === 'money' ? moneyEncoder(locale) : encoders[format]
    }
    case 'enum':
      return writeString
    case 'range':
      return encoderOf(type.bound, locale) === writeMoment ? writeMomentRange : writeString
    case 'array':
      return arrayEncoder(encoderOf(type.item, locale), type.delimiter)
    case 'composite':
      return compositeEncoder(type.fields.map(({ name, type }) => ({ name, encode: encoderOf(type, locale) })))
  }
}

const kinds = { enum: 'text', range: 'other', array: 'json', composite: 'json' } as const

export function kindOf(type: PgType): ResultColumn['kind'] {
  return type.form === 'scalar' ? scalarOf(type.output).kind : kinds[type.form]
}
