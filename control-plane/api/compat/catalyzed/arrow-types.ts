// Catalyzed names types as Apache Arrow does: one way in a schema, and another in a result.
import type { ResultColumn } from '../../../../shared/result.ts'
import { valueType, type DataType } from '../../../../shared/schema/schema.ts'

/** By the engines' own names. */
const numbers: [RegExp, string][] = [
  [/^smallint$/, 'Int16'],
  [/^integer$/, 'Int32'],
  [/^(?:bigint|oid|INT64)$/, 'Int64'],
  [/^real$/, 'Float32'],
  [/^(?:double precision|FLOAT64)$/, 'Float64'],
  [/^(U?Int(?:8|16|32|64)|Float(?:32|64))$/, '$1'],
]

/** Without ClickHouse's wrappers. */
const bare = (type: string) => type.replace(/^(?:(?:Nullable|LowCardinality)\()+(.*?)\)+$/, '$1')

function numberType(nativeType: string): string | undefined {
  const type = bare(nativeType)
  const found = numbers.find(([pattern]) => pattern.test(type))
  return found && type.replace(...found)
}

const isBinary = (nativeType: string) => /^(?:bytea|BYTES)$/.test(nativeType)
const itemOf = (nativeType: string) => /^(.*)\[\]$|^array[(<](.*)[)>]$/i.exec(nativeType)?.slice(1).find(Boolean)

const byKind: Record<ResultColumn['kind'], (type: string) => string> = {
  // Arrow's decimals need a scale, which a computed column does not declare. Its values stay exact all the same.
  number: (type) => numberType(type) ?? 'Float64',
  text: () => 'Utf8',
  boolean: () => 'Boolean',
  date: () => 'Date32',
  time: () => 'Time64(Microsecond)',
  datetime: (type) => `Timestamp(Microsecond, ${/without time zone|^DATETIME$/.test(type) ? 'None' : 'Some("UTC")'})`,
  json: (type) => (itemOf(type) || /^(?:vector|halfvec)\b/.test(type) ? 'List' : 'Struct'),
  other: (type) => (isBinary(type) ? 'Binary' : 'Utf8'),
}

export const resultType = ({ kind, type }: ResultColumn): string => byKind[kind](type)

export function fieldType(given: DataType, nativeType = ''): string {
  const type = valueType(given)
  const number = numberType(nativeType)?.toLowerCase()
  if (type.type === 'array') return `list<${type.vector ? 'float32' : fieldType(type.item, itemOf(nativeType))}>`
  const names: Partial<Record<typeof type.type, string>> = {
    integer: number ?? 'int64',
    unsignedinteger: number ?? 'uint64',
    float: number ?? 'float64',
    bool: 'bool',
    date: 'date32',
    datetime: 'timestamp',
    object: 'struct',
  }
  return names[type.type] ?? (isBinary(nativeType) ? 'binary' : 'utf8')
}
