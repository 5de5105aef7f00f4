import type { EngineName } from '../../../../shared/schema/schema.ts'

/** A number or a point in time that was checked and quoted, or the digits of a number. */
interface Written {
  quoted: string
  /** How many digits follow the point. */
  scale: number
  nativeType: string
}

type Typed = 'bigInteger' | 'decimal' | 'float' | 'date' | 'time' | 'timestamp' | 'instant' | 'opaque'

/** Where the engines differ. Every argument is SQL already. */
interface Idiom {
  /** Literals that compare exactly with a column of that type. */
  literals: Record<Typed, (value: Written) => string>
  likeInAnyCase(value: string, pattern: string): string
  includes(array: string, item: string): string
  /** Text that differs whenever any of the values does. */
  digest(values: string[]): string
  /** Absent where NaN equals itself and has a place in the order. */
  isNaN?: (value: string) => string
  /** Present where an outer join would fill a missing row with zeros and empty strings. */
  nullable?: (value: string) => string
}

/** Postgres gives a bare string the type of what it is compared with. */
const bare = ({ quoted }: Written) => quoted
const castTo = (type: string) => (value: Written) => `CAST(${value.quoted} AS ${type})`
const clickHouseTime = ({ quoted, scale }: Written) => `toDateTime64(${quoted}, ${Math.min(scale, 9)}, 'UTC')`

export const idioms: Record<EngineName, Idiom> = {
  postgres: {
    literals: {
      bigInteger: castTo('bigint'),
      decimal: bare,
      float: bare,
      date: bare,
      time: bare,
      timestamp: bare,
      instant: ({ quoted }) => `(TIMESTAMP ${quoted} AT TIME ZONE 'UTC')`,
      opaque: ({ quoted, nativeType }) => (nativeType === 'bytea' ? `decode(${quoted}, 'base64')` : quoted),
    },
    likeInAnyCase: (value, pattern) => `${value} ILIKE ${pattern}`,
    includes: (array, item) => `${item} = ANY(${array})`,
    digest: (values) => `md5(ROW(${values.join(', ')})::text)`,
  },
  clickhouse: {
    literals: {
      bigInteger: bare,
      decimal: ({ quoted, scale }) => `toDecimal256(${quoted}, ${scale})`,
      float: ({ quoted, nativeType }) => `toFloat${/Float(32|16)/.test(nativeType) ? 32 : 64}(${quoted})`,
      date: ({ quoted }) => `toDate32(${quoted})`,
      time: bare,
      timestamp: clickHouseTime,
      instant: clickHouseTime,
      opaque: bare,
    },
    likeInAnyCase: (value, pattern) => `${value} ILIKE ${pattern}`,
    includes: (array, item) => `arrayExists(postern_item -> ifNull(postern_item = ${item}, 0), ${array})`,
    digest: (values) => `hex(sipHash128(toString(tuple(${values.join(', ')}))))`,
    isNaN: (value) => `isNaN(${value})`,
    nullable: (value) => `toNullable(${value})`,
  },
  bigquery: {
    literals: {
      bigInteger: castTo('INT64'),
      decimal: ({ quoted, scale, nativeType }) =>
        `${scale > 9 || nativeType.includes('BIG') ? 'BIG' : ''}NUMERIC ${quoted}`,
      float: castTo('FLOAT64'),
      date: castTo('DATE'),
      time: castTo('TIME'),
      timestamp: castTo('DATETIME'),
      instant: castTo('TIMESTAMP'),
      opaque: ({ quoted, nativeType }) => (nativeType.startsWith('BYTES') ? `FROM_BASE64(${quoted})` : quoted),
    },
    likeInAnyCase: (value, pattern) => `LOWER(${value}) LIKE LOWER(${pattern})`,
    includes: (array, item) => `${item} IN UNNEST(${array})`,
    digest: (values) =>
      `TO_HEX(MD5(TO_JSON_STRING(STRUCT(${values.map((each, at) => `${each} AS c${at}`).join(', ')}))))`,
    isNaN: (value) => `IS_NAN(${value})`,
  },
}
