import type { EngineName } from '../../../../shared/schema/schema.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Cycle, Unit } from '../language/calendar.ts'
import type { Direction } from '../query/query.ts'
import type { Kind } from '../schema/columns.ts'

/** Where the engines differ. Every argument is SQL already; `zone` is a string literal. */
export interface Spelling {
  /** A name that needs no quotes, unless it is reserved. */
  plainName: RegExp
  /** The start of a day, to compare with a column of this kind. */
  dayStart(day: string, kind: Kind, zone: string): string
  /** The first day of the period that holds the value. */
  periodStart(value: string, unit: Unit, kind: Kind, zone: string): string
  /** The value as a clock in the caller's zone shows it. What follows takes such a value. */
  local(value: string, kind: Kind, zone: string): string
  /** Its weekday from 1 for Monday, or its hour from 0. */
  place(value: string, cycle: Cycle): string
  weekdayName(value: string): string
  /** Some seconds before now, to compare with a column of this kind. */
  ago(seconds: number, kind: Kind, zone: string): string
  asText(value: string): string
  /** Exact, and halfway between the two in the middle where there are two. */
  median(value: string): string
  /** The number, such that dividing it keeps the fraction. */
  dividend(value: string): string
  /** Whether the value has the text, in any case. Here `text` is not SQL yet. */
  matches(value: string, how: Match, text: string): string
  /** A row of several values, as a subquery must select it for `IN`. */
  selectRow(values: string): string
  /** Ends the name of an aggregate that would otherwise make up a value when there are no rows. */
  orNull: string
  /** The direction in which nulls come first unless told otherwise. */
  nullsFirstWhen?: Direction
  /** Whether `NOT EXISTS` can refer to the outer query. It plans far better than `NOT IN`. */
  correlates: boolean
}

type Match = 'contains' | 'starts' | 'ends'

const likeIn = (engine: EngineName) => (value: string, how: Match, text: string) => {
  const pattern = `${how === 'starts' ? '' : '%'}${text.replace(/[\\%_]/g, '\\$&')}${how === 'ends' ? '' : '%'}`
  return `${value} ILIKE ${dialects[engine].string(pattern)}`
}

const clickHouseStarts: Record<Unit, string> = {
  day: 'toDate',
  week: 'toMonday',
  month: 'toStartOfMonth',
  quarter: 'toStartOfQuarter',
  year: 'toStartOfYear',
}

export const spellings: Record<EngineName, Spelling> = {
  postgres: {
    plainName: /^[a-z_][a-z0-9_]*$/,
    dayStart: (day, kind, zone) => (kind === 'instant' ? `TIMESTAMP ${day} AT TIME ZONE ${zone}` : `DATE ${day}`),
    periodStart: (value, unit, kind, zone) =>
      `date_trunc('${unit}', ${kind === 'instant' ? `${value} AT TIME ZONE ${zone}` : value})::date`,
    local: (value, kind, zone) => (kind === 'instant' ? `${value} AT TIME ZONE ${zone}` : value),
    place: (value, cycle) => `extract(${cycle === 'hour' ? 'hour' : 'isodow'} FROM ${value})::integer`,
    weekdayName: (value) => `to_char(${value}, 'FMDay')`,
    ago(seconds, kind, zone) {
      const instant = seconds > 0 ? `(now() - INTERVAL '${seconds} seconds')` : 'now()'
      return kind === 'instant' ? instant : `(${instant} AT TIME ZONE ${zone})`
    },
    asText: (value) => `${value}::text`,
    median: (value) => `percentile_cont(0.5) WITHIN GROUP (ORDER BY ${value})`,
    dividend: (value) => `${value}::numeric`,
    matches: likeIn('postgres'),
    selectRow: (values) => values,
    orNull: '',
    nullsFirstWhen: 'desc',
    correlates: true,
  },
  clickhouse: {
    plainName: /^[A-Za-z_]\w*$/,
    // The wide types, because the narrow ones wrap around before 1970.
    dayStart: (day, kind, zone) =>
      kind === 'date' ? `toDate32(${day})` : `toDateTime64(${day}, 0${kind === 'instant' ? `, ${zone}` : ''})`,
    periodStart: (value, unit, kind, zone) =>
      `${clickHouseStarts[unit]}(${value}${kind === 'instant' ? `, ${zone}` : ''})`,
    local: (value, kind, zone) => (kind === 'instant' ? `toTimeZone(${value}, ${zone})` : value),
    place: (value, cycle) => `${cycle === 'hour' ? 'toHour' : 'toDayOfWeek'}(${value})`,
    weekdayName: (value) => `dateName('weekday', ${value})`,
    // Every time of ClickHouse's is an instant.
    ago: (seconds) => (seconds > 0 ? `subtractSeconds(now64(), ${seconds})` : 'now64()'),
    asText: (value) => `toString(${value})`,
    median: (value) => `quantileExactInclusiveOrNull(0.5)(toFloat64(${value}))`,
    dividend: (value) => `toFloat64(${value})`,
    matches: likeIn('clickhouse'),
    selectRow: (values) => values,
    orNull: 'OrNull',
    correlates: false,
  },
  bigquery: {
    plainName: /^[A-Za-z_]\w*$/,
    dayStart: (day, kind, zone) =>
      kind === 'instant' ? `TIMESTAMP(${day}, ${zone})` : `${kind === 'date' ? 'DATE' : 'DATETIME'} ${day}`,
    periodStart(value, unit, kind, zone) {
      const date = kind === 'date' ? value : `DATE(${value}${kind === 'instant' ? `, ${zone}` : ''})`
      return unit === 'day' ? date : `DATE_TRUNC(${date}, ${unit === 'week' ? 'WEEK(MONDAY)' : unit.toUpperCase()})`
    },
    local: (value, kind, zone) => (kind === 'instant' ? `DATETIME(${value}, ${zone})` : value),
    // Its weeks start on Sunday.
    place: (value, cycle) =>
      cycle === 'hour' ? `EXTRACT(HOUR FROM ${value})` : `MOD(EXTRACT(DAYOFWEEK FROM ${value}) + 5, 7) + 1`,
    weekdayName: (value) => `FORMAT_DATE('%A', DATE(${value}))`,
    ago(seconds, kind, zone) {
      const instant =
        seconds > 0 ? `TIMESTAMP_SUB(CURRENT_TIMESTAMP(), INTERVAL ${seconds} SECOND)` : 'CURRENT_TIMESTAMP()'
      return kind === 'instant' ? instant : `DATETIME(${instant}, ${zone})`
    },
    asText: (value) => `CAST(${value} AS STRING)`,
    // Its own are approximate, or cannot be grouped.
    median(value) {
      const at = (count: string) => `ARRAY_AGG(${value} IGNORE NULLS ORDER BY ${value})[SAFE_OFFSET(DIV(${count}, 2))]`
      return `${at(`(count(${value}) - 1)`)} / 2 + ${at(`count(${value})`)} / 2`
    },
    dividend: (value) => value,
    matches(value, how, text) {
      const operands = `lower(${value}), ${dialects.bigquery.string(text.toLowerCase())}`
      return how === 'contains' ? `strpos(${operands}) > 0` : `${how}_with(${operands})`
    },
    selectRow: (values) => `(${values})`,
    nullsFirstWhen: 'asc',
    orNull: '',
    correlates: true,
  },
}

/** Words that at least one engine, or the parser that guards it, does not take as a bare name. */
export const reservedWords = new Set(
  `all analyse analyze and anti any array as asc asof assert_rows_modified asymmetric at authorization between binary both by case cast
  check collate collation column concurrently constraint contains create cross cube current current_catalog current_date
  current_datetime current_role current_schema current_time current_timestamp current_user default deferrable define delete desc
  distinct div do drop else end enum escape except exclude exists extract false fetch final following for foreign format freeze from full
  global grant graph_table group grouping groups hash having if ignore ilike in inf infinity initially inner insert intersect interval
  into is isnull join lateral leading left like limit localtime localtimestamp lookup merge mod nan natural new no not notnull null nulls
  of offset on only or order outer over overlaps partition paste pivot placing preceding prewhere primary proto qualify range
  recursive references regexp respect returning right rollup rows sample select semi session_user set settings similar some struct
  symmetric system_user table tablesample then to top trailing treat true unbounded union unique unnest unpivot update user using
  values variadic verbose when where window with within`.split(/\s+/),
)
