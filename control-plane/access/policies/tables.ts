import { isDeepStrictEqual } from 'node:util'
import type { Value } from '../../../shared/result.ts'
import { valueType, type EngineName, type SchemaDocument, type Table } from '../../../shared/schema/schema.ts'
import { tableName, tableNameParts } from '../../../shared/schema/table-name.ts'
import type { Guard, Inspection } from '../../../shared/sql/guard.ts'
import type { Source } from '../../../shared/sql/rewrite.ts'
import type { Grant } from './grants.ts'

export interface Granted {
  grant: Grant
  /** As the caller's schema has it. */
  shown: Table
}

/** The tables that exist under a policy, as queries name them. */
export interface Tables {
  engine: EngineName
  /** The guard, refusing all that could read a table without naming it. */
  inspect: (sql: string) => Inspection
  /** By the schema's name for it. */
  get: (name: string) => Granted | undefined
  find: (path: string[]) => Granted | undefined
  sourceOf: (path: string[], values: Record<string, Value>) => Source | 'missing'
}

/** The part of a source that is the same for every caller and query. */
type Shape = Pick<Source, 'table' | 'columns'>

interface Parts {
  whole: SchemaDocument
  narrowed: SchemaDocument
  grants: Map<string, Grant>
  guard: Guard
  home?: string[]
  allowFunctions?: string[]
}

export function tablesUnder({ whole, narrowed, grants, guard, home = [], allowFunctions }: Parts): Tables {
  const engine = whole.default_engine.type
  const all = new Set(whole.schema.tables.map(({ name }) => name))
  const granted = new Map<string, Granted>()
  for (const shown of narrowed.schema.tables) {
    const grant = grants.get(shown.name)
    if (grant) granted.set(shown.name, { grant, shown })
  }

  const allowTypes = engine === 'postgres' ? enumsOf(narrowed) : []
  const own = engine === 'postgres' ? ['public'] : home

  /** Unlike the checks, this does not guess: a qualifier that is not known to be the default could lead anywhere. */
  function find(given: string[]): Granted | undefined {
    const isHome = own.length > 0 && isDeepStrictEqual(given.slice(0, -1), own.slice(1 - given.length))
    const isHomeProject = given.length === 3 && own.length === 2 && given[0] === own[0]
    const name = tableName(isHome ? given.slice(-1) : isHomeProject ? given.slice(1) : given)
    const mayBeShard = engine === 'bigquery' && !all.has(name)
    return granted.get(mayBeShard ? name.replace(/\d{8}$|\d*\*$/, '*') : name)
  }

  const shapes = new Map<Granted, Shape>()

  function shapeOf(found: Granted): Shape {
    const { grant, shown } = found
    const parts = tableNameParts(shown.name)
    const shape = {
      // The search path could lead a bare name to another schema's table.
      table: engine === 'postgres' && parts.length === 1 ? ['public', ...parts] : undefined,
      // Always listed, so that a column which discovery has not seen yet is not there.
      columns: shown.fields.map((type) => ({ name: type.name, type, masked: grant.maskedColumns.includes(type.name) })),
    }
    shapes.set(found, shape)
    return shape
  }

  return {
    engine,
    inspect: (sql) => guard(sql, { restricted: true, allowFunctions, allowTypes }),
    get: (name) => granted.get(name),
    find,
    sourceOf(path, values) {
      const found = find(path)
      if (!found) return 'missing'
      const { grant, shown } = found
      const { table = path, columns } = shapes.get(found) ?? shapeOf(found)
      const filter = grant.rows === undefined ? undefined : { sql: grant.rows, values }
      return { table, columns, primaryKey: shown.primaryKey, filter }
    },
  }
}

/** A cast to an enum tells nothing new if the caller's schema lists its labels. */
function enumsOf({ schema }: SchemaDocument): string[] {
  const names = schema.tables.flatMap(({ fields }) =>
    fields.flatMap((field) => {
      const type = valueType(field)
      return type.type === 'enum' && type.variants.length > 0 ? (field.nativeType ?? []) : []
    }),
  )
  return [...new Set(names)].map((name) => tableNameParts(name).join('.'))
}
