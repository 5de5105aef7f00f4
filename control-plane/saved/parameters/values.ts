import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { plainDecimal } from '../../../shared/numbers.ts'
import { typeRule, typeSpelled, type ParameterType, type Scalar } from './types.ts'

export const parameter = z
  .strictObject({
    name: z
      .string()
      .regex(/^[A-Za-z_]\w{0,63}$/, 'A name has up to 64 letters, digits and _, and starts with no digit.'),
    type: z.string().max(60).describe(typeRule),
    description: z.string().max(1000).optional(),
    default: z.unknown().optional().describe('For a run that leaves it out.'),
    optional: z.boolean().optional().describe('With no default, it is then NULL, or the empty list.'),
    required: z.boolean().optional().describe('The opposite of `optional`.'),
  })
  .meta({ id: 'Parameter' })
export type Parameter = z.infer<typeof parameter>

/** A checked value. Each item is text in one spelling, so that equal values make equal cache keys. NULL has no item. */
export interface Argument extends ParameterType {
  name: string
  items: string[]
}

export const badParameter = (name: string, fault: string) =>
  new PosternError('invalid_request', `The parameter "${name}" ${fault}`, { extra: { parameter: name } })

const maxItems = 50_000

const textOf = (value: unknown) => (typeof value === 'string' ? value : '')

function decimalOf(value: unknown): string | undefined {
  // Such a number was rounded on its way here.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return undefined
  return plainDecimal(typeof value === 'number' ? String(value) : textOf(value))
}

function integerOf(value: unknown): string | undefined {
  const digits = decimalOf(value)
  if (digits === undefined || digits.includes('.')) return undefined
  return BigInt(digits) >= -(2n ** 63n) && BigInt(digits) < 2n ** 64n ? digits : undefined
}

const day = z.iso.date().refine((text) => !text.startsWith('0000'))
const dateOf = (value: unknown) => day.safeParse(value).data

const timestampPattern =
  /^(.{10})(?:[T ]((?:[01]\d|2[0-3]):\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)? ?(?:Z|([-+]\d\d)(?::?(\d\d))?)?)?$/i

/** In UTC. The fraction is carried beside the `Date`, which would cut it to milliseconds. */
function timestampOf(value: unknown): string | undefined {
  const [, date, time = '00:00', seconds = '00', fraction = '', hours = '+00', minutes = '00'] =
    timestampPattern.exec(textOf(value)) ?? []
  const instant = new Date(`${dateOf(date)}T${time}:${seconds}${hours}:${minutes}`)
  const year = instant.getUTCFullYear()
  if (!dateOf(date) || !(year >= 1 && year <= 9999)) return undefined
  return instant.toISOString().slice(0, 19).replace('T', ' ') + `.${fraction}`.replace(/\.?0*$/, '')
}

const booleans = new Map<unknown, string>([
  [true, 'true'],
  ['true', 'true'],
  [false, 'false'],
  ['false', 'false'],
])

const readers: Record<Scalar, { read: (value: unknown) => string | undefined; expected: string }> = {
  text: {
    read: (value) => (typeof value === 'string' && !/[\0\p{Surrogate}]/u.test(value) ? value : undefined),
    expected: 'text: a string, with no NUL and no broken Unicode',
  },
  integer: { read: integerOf, expected: 'a whole number of at most 64 bits' },
  number: { read: decimalOf, expected: 'a number, such as 12.5' },
  decimal: { read: decimalOf, expected: 'a number, such as "12.50"' },
  boolean: { read: (value) => booleans.get(value), expected: 'true or false' },
  date: { read: dateOf, expected: 'a date, such as 2025-01-31' },
  timestamp: { read: timestampOf, expected: 'a timestamp, such as 2025-01-31T09:30:00Z' },
  uuid: { read: (value) => z.guid().safeParse(value).data?.toLowerCase(), expected: 'a UUID' },
}

export function typeOf({ name, type }: Parameter): ParameterType {
  const known = typeSpelled(type)
  if (!known) throw badParameter(name, `has the unknown type "${type}". ${typeRule}`)
  return known
}

const isOptional = ({ required, optional }: Parameter) => !(required ?? !optional)

export const isRequired = (declared: Parameter) => declared.default === undefined && !isOptional(declared)

/** No message quotes a value: it can be a secret, and messages travel further than requests. */
export function readArgument(declared: Parameter, given: unknown): Argument {
  const { name } = declared
  const type = typeOf(declared)
  const { read, expected } = readers[type.scalar]
  const value = given === undefined ? declared.default : given
  if (value === undefined || value === null) {
    if (declared.default === null || isOptional(declared)) return { name, ...type, items: [] }
    throw badParameter(
      name,
      `${value === null ? 'cannot be null' : 'is missing'}. Give it as ${type.isList ? 'a list' : expected}.`,
    )
  }
  if (type.isList && !Array.isArray(value)) throw badParameter(name, `must be a list, each item ${expected}.`)
  const values: unknown[] = type.isList && Array.isArray(value) ? value : [value]
  if (values.length > maxItems) throw badParameter(name, 'has more than 50,000 items.')
  const items = values.map((each, index) => {
    const item = read(each)
    if (item !== undefined) return item
    throw badParameter(
      name,
      type.isList ? `has a bad item ${index + 1}: it must be ${expected}.` : `must be ${expected}.`,
    )
  })
  return { name, ...type, items }
}

export function readArguments(declared: Parameter[], given: Record<string, unknown>): Argument[] {
  const names = declared.map(({ name }) => name)
  const stray = Object.keys(given).find((name) => !names.includes(name))
  if (stray !== undefined) {
    throw badParameter(stray.slice(0, 64), `is unknown. This query takes ${names.join(', ') || 'none'}.`)
  }
  return declared.map((each) => readArgument(each, Object.hasOwn(given, each.name) ? given[each.name] : undefined))
}

/** A query string or a header cannot tell one value from a list of one. */
export function listWhereDeclared(declared: Parameter[], name: string, value: unknown): unknown {
  const isList = declared.some((each) => each.name === name && typeOf(each).isList)
  return isList && typeof value === 'string' ? [value] : value
}
