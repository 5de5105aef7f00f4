import { z } from 'zod'
import type { Statement } from '../../../shared/operations.ts'
import { dialects } from '../../../shared/sql/dialect.ts'
import { enclosed } from './enclosed.ts'
import type { Command, Session } from './session.ts'
import { encodingOf, parseType, type NativeType } from './types.ts'

export interface Column {
  name: string
  type: string
}

const described = z.tuple([z.string(), z.string()]).rest(z.unknown())

/**
 * For a user who may change no setting. ClickHouse would write NaN as null, and a time without its zone, which is
 * ambiguous for an hour each autumn. So the query's floats are cast to text and its times to UTC. Returns nothing when
 * it has neither, and otherwise also its columns as they were.
 */
export async function castForExactness(
  session: Session,
  statement: Statement,
  signal: AbortSignal,
): Promise<{ command: Command; columns: Column[] } | undefined> {
  const rows = await session.rows(enclosed(statement, 'DESCRIBE '), described, signal)
  // DESCRIBE spreads a named tuple over several lines; a line break within a name would be escaped.
  const columns = rows.map(([name, type]) => ({
    name,
    type: type.replace(/(,?)\n */g, (_, comma) => (comma ? ', ' : '')),
  }))
  const types = columns.map(({ type }) => parseType(type))
  if (!types.some(holdsInexact)) return undefined
  const row = `Tuple(${types.map(exactType).join(', ')})`
  // By place and not by name, since two columns can share one.
  const select = `SELECT untuple(CAST(tuple(*), ${dialects.clickhouse.string(row)})) FROM `
  return { command: enclosed(statement, select), columns }
}

function holdsInexact(type: NativeType): boolean {
  switch (type.shape) {
    case 'scalar':
      return exactType(type) !== type.text
    case 'nullable':
    case 'array':
      return holdsInexact(type.of)
    case 'map':
      return holdsInexact(type.key) || holdsInexact(type.value)
    case 'tuple':
      return type.members.some((member) => holdsInexact(member.type))
  }
}

function exactType(type: NativeType): string {
  switch (type.shape) {
    case 'scalar':
      if (encodingOf(type) === 'float') return 'String'
      if (encodingOf(type) !== 'instant') return type.text
      return type.name === 'DateTime64' ? `DateTime64(${type.args[0]}, 'UTC')` : "DateTime('UTC')"
    case 'nullable':
      return `Nullable(${exactType(type.of)})`
    case 'array':
      return `Array(${exactType(type.of)})`
    case 'map':
      return `Map(${exactType(type.key)}, ${exactType(type.value)})`
    case 'tuple': {
      const members = type.members.map(({ name, type }) =>
        name === undefined ? exactType(type) : `${dialects.clickhouse.identifier(name)} ${exactType(type)}`,
      )
      return `Tuple(${members.join(', ')})`
    }
  }
}
