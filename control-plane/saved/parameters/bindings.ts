// How each engine is given a value of each type, with nothing rounded, wrapped or clamped on the way.
import { digitsOf, fitsDouble, isRounded } from '../../../shared/numbers.ts'
import type { Value } from '../../../shared/result.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import type { Binding } from '../../../shared/sql/parameters.ts'
import type { Scalar } from './types.ts'
import { badParameter, type Argument } from './values.ts'

/** The engine's name for the type. As with a literal, it can depend on the value. */
type Naming = Record<Scalar, string | ((argument: Argument) => string)>

const fitsBits = ({ items }: Argument, bits: number) =>
  items.every((item) => BigInt.asIntN(bits, BigInt(item)) === BigInt(item))

function toMicroseconds({ name, items }: Argument, type: string): string {
  if (items.some((item) => /\.\d{7}/.test(item))) throw badParameter(name, 'is finer than this engine’s microseconds.')
  return type
}

/** ClickHouse moves a date outside these years to the nearest one inside, without a word. */
function withinYears({ name, items }: Argument, type: string, last = 2299): string {
  if (items.every((item) => item >= '1900' && item < String(last + 1))) return type
  throw badParameter(name, `must be in the years 1900 to ${last} for ClickHouse.`)
}

function clickhouseDecimal({ name, items }: Argument): string {
  const { whole, scale } = digitsOf(items)
  if (whole + scale > 76) throw badParameter(name, 'has more than the 76 digits that ClickHouse holds.')
  return `Decimal(${whole + scale > 38 ? 76 : 38}, ${scale})`
}

function bigqueryDecimal({ name, items }: Argument): string {
  const { whole, scale } = digitsOf(items)
  if (whole > 38 || scale > 38) throw badParameter(name, 'has more than BigQuery’s 38 digits on one side of the point.')
  return whole > 29 || scale > 9 ? 'BIGNUMERIC' : 'NUMERIC'
}

const namings: Record<EngineName, Naming> = {
  postgres: {
    text: 'text',
    // `date - bigint` and `round(x, bigint)` do not exist.
    integer: (given) => (fitsBits(given, 32) ? 'integer' : fitsBits(given, 64) ? 'bigint' : 'numeric'),
    number: 'numeric',
    decimal: 'numeric',
    boolean: 'boolean',
    date: 'date',
    timestamp: (given) => toMicroseconds(given, 'timestamptz'),
    uuid: 'uuid',
  },
  clickhouse: {
    text: 'String',
    integer: (given) => (fitsBits(given, 64) ? 'Int64' : given.isList ? 'Int128' : 'UInt64'),
    number: (given) => (given.items.some(isRounded) ? clickhouseDecimal(given) : 'Float64'),
    decimal: clickhouseDecimal,
    boolean: 'Bool',
    date: (given) => withinYears(given, 'Date32'),
    timestamp: (given) =>
      given.items.some((item) => /\.\d{7}/.test(item))
        ? withinYears(given, "DateTime64(9, 'UTC')", 2261)
        : withinYears(given, "DateTime64(6, 'UTC')"),
    uuid: 'UUID',
  },
  bigquery: {
    text: 'STRING',
    integer: (given) => (fitsBits(given, 64) ? 'INT64' : 'NUMERIC'),
    number: (given) => (given.items.some(isRounded) ? bigqueryDecimal(given) : 'FLOAT64'),
    decimal: bigqueryDecimal,
    boolean: 'BOOL',
    date: 'DATE',
    timestamp: (given) => toMicroseconds(given, 'TIMESTAMP'),
    uuid: 'STRING',
  },
}

const lists: Record<EngineName, (value: Value[], type: string) => Binding> = {
  postgres: (value, type) => ({ value, type: `${type}[]` }),
  // It reads no quoted number in an array.
  clickhouse: (value, type) => ({
    value,
    type: 'Array(String)',
    convert: type === 'String' ? undefined : (list) => `CAST(${list} AS Array(${type}))`,
  }),
  // It casts no array to another type.
  bigquery: (value, type) => ({
    value,
    convert:
      type === 'STRING'
        ? undefined
        : (list) =>
            `ARRAY(SELECT CAST(item AS ${type}) FROM UNNEST(${list}) AS item WITH OFFSET AS place ORDER BY place)`,
  }),
}

export function bindingOf(engine: EngineName, argument: Argument): Binding {
  const naming = namings[engine][argument.scalar]
  const type = typeof naming === 'string' ? naming : naming(argument)
  // ClickHouse has the zone in the type. The others would take the session's.
  const zone = argument.scalar === 'timestamp' && engine !== 'clickhouse' ? '+00' : ''
  const values = argument.items.map((item) => item + zone)
  if (argument.isList) return lists[engine](values, type)
  const [value = null] = values
  if (value === null) return { value, type: engine === 'clickhouse' ? `Nullable(${type})` : type }
  // BigQuery's LIMIT takes a parameter that is an INT64 already, and no expression.
  return type === 'INT64' && fitsDouble(value) ? { value: Number(value) } : { value, type }
}
