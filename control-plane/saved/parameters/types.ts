const spellings = {
  text: ['string', 'str', 'varchar', 'char', 'character varying'],
  integer: ['int', 'bigint', 'smallint', 'long', 'int2', 'int4', 'int8', 'int16', 'int32', 'int64', 'uint32', 'uint64'],
  number: ['float', 'double', 'double precision', 'real', 'float4', 'float8', 'float32', 'float64'],
  decimal: ['numeric', 'bignumeric'],
  boolean: ['bool'],
  date: ['date32'],
  timestamp: ['timestamptz', 'timestamp with time zone', 'datetime', 'date-time', 'datetime64', 'instant'],
  uuid: [],
}

export type Scalar = keyof typeof spellings

export interface ParameterType {
  scalar: Scalar
  isList: boolean
}

const scalars = Object.keys(spellings) as Scalar[]
const bySpelling = new Map(scalars.flatMap((scalar) => [scalar, ...spellings[scalar]].map((each) => [each, scalar])))

export const typeRule = `A type is one of ${scalars.join(', ')}, or a list of one, such as text[].`

/** Reads `integer`, `INT64`, `numeric(12, 2)`, `text[]`, `Array(String)`, `list<date>` and their like. */
export function typeSpelled(spelling: string): ParameterType | undefined {
  const text = spelling.trim().toLowerCase()
  const item = /^(.+)\[\]$/.exec(text)?.[1] ?? /^(?:array|list) ?[<([](.+)[>)\]]$/.exec(text)?.[1]
  const scalar = bySpelling.get((item ?? text).replace(/\([\d, ]+\)$/, '').trim())
  return scalar && { scalar, isList: item !== undefined }
}
