import { valueType, type EngineName, type Field } from '../../../../shared/schema/schema.ts'
import type { Scalar } from '../tree.ts'
import { all, any } from './filter.ts'
import { idioms } from './idioms.ts'
import { literal } from './literals.ts'
import { invalid, type TableQuery } from './request.ts'
import { referencesOf, resolve, type Reference, type Source } from './sources.ts'

/** One step of the order that rows are in. Nulls come last. */
export interface Key {
  sql: string
  field: Field
  nullable: boolean
  descending: boolean
}

/** The values of the keys in one row. */
type Position = (Scalar | null)[]

function isSortable({ field }: Reference): boolean {
  const type = valueType(field)
  return type.type === 'string' ? !type.opaque : type.type !== 'array' && type.type !== 'object'
}

/** Where NaN equals nothing, a float sorts as two keys, which puts NaN above all numbers, as Postgres does. */
function keysFor(reference: Reference, descending: boolean): Key[] {
  const { sql, field, nullable, source } = reference
  const type = valueType(field)
  const isNaN = type.type === 'float' && !type.exact ? idioms[source.engine].isNaN?.(sql) : undefined
  if (!isNaN) return [{ sql, field, nullable, descending }]
  return [
    {
      sql: `IF(${sql} IS NULL, NULL, IF(${isNaN}, 1, 0))`,
      field: { name: field.name, type: 'integer' },
      nullable,
      descending,
    },
    { sql: `IF(${isNaN}, NULL, ${sql})`, field, nullable: true, descending },
  ]
}

/** The order that was asked for. */
export function sortKeys(sort: TableQuery['sort'] = [], sources: Source[]): Key[] {
  return sort.flatMap(({ key, direction }) => {
    const reference = resolve(key, sources)
    if (!isSortable(reference)) throw invalid(`Rows cannot be sorted by "${key}", whose values have no order.`)
    return keysFor(reference, direction === 'desc')
  })
}

/**
 * Extends an order until only rows that look the same can tie. Primary keys come first, since they are indexed, but
 * only Postgres enforces them: elsewhere, and where there is none, a digest of what is shown has the last word.
 */
export function totalOrder(sorted: Key[], sources: Source[], shown: Reference[], engine: EngineName): Key[] {
  const primary = sources.map((source) => {
    const names = source.table.primaryKey ?? []
    const columns = names.flatMap((name) => referencesOf(source).filter((each) => each.field.name === name))
    return columns.length === names.length && columns.every(isSortable) ? columns : []
  })
  // An index is read in one direction.
  const descending = sorted.at(-1)?.descending ?? false
  const keys = [...sorted, ...primary.flat().flatMap((reference) => keysFor(reference, descending))]
  if (engine !== 'postgres' || primary.some((columns) => columns.length === 0)) {
    const sql = idioms[engine].digest(shown.map((each) => each.sql))
    keys.push({ sql, field: { name: 'cursor', type: 'string' }, nullable: false, descending })
  }
  return keys.filter(({ sql }, at) => keys.findIndex((each) => each.sql === sql) === at)
}

export function printOrder(keys: Key[], backward: boolean): string {
  const nulls = backward ? ' NULLS FIRST' : ' NULLS LAST'
  return keys
    .map(({ sql, descending, nullable }) => `${sql}${descending === backward ? '' : ' DESC'}${nullable ? nulls : ''}`)
    .join(', ')
}

/** The rows whose keys have just these values. */
export function printAt(keys: Key[], position: Position, engine: EngineName): string {
  return all(
    keys.map(({ sql, field }, at) => {
      const value = position[at] ?? null
      return value === null ? `${sql} IS NULL` : `${sql} = ${literal(value, field, engine)}`
    }),
  )
}

/** The rows after a position, or before it. Each key begins with a plain bound, which an index can serve. */
export function printBeyond(
  keys: Key[],
  position: Position,
  { backward, inclusive }: { backward: boolean; inclusive: boolean },
  engine: EngineName,
): string {
  return keys.reduceRight(
    (onTie, { sql, field, descending, nullable }, at) => {
      const value = position[at] ?? null
      if (value === null) return backward ? any([`${sql} IS NOT NULL`, onTie]) : all([`${sql} IS NULL`, onTie])
      const [operator, bound] = [descending === backward ? '>' : '<', literal(value, field, engine)]
      const beyond = all([`${sql} ${operator}= ${bound}`, any([`${sql} ${operator} ${bound}`, onTie])])
      return nullable && !backward ? any([beyond, `${sql} IS NULL`]) : beyond
    },
    inclusive ? 'TRUE' : 'FALSE',
  )
}
