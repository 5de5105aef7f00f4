import type { Notice } from '../../../../shared/errors.ts'
import type { EngineName, Field, Table } from '../../../../shared/schema/schema.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import { scopesFrom } from './look-up.ts'
import type { Column, Relation, Scope } from './model.ts'
import { didYouMean, isSameWords, nearNames, quoted } from '../../../catalog/near.ts'

interface Place {
  engine: EngineName
  scope: Scope
  tables: Table[]
}

const titleOf = (relation: Relation) => relation.tableName ?? relation.name ?? 'the subquery'

function written(relation: Relation, column: Column, among: Relation[]): string {
  return among.length > 1 && relation.name ? `${relation.name}.${column.name}` : column.name
}

/** What was probably meant by a name that none of these relations lists. Empty when nothing is near. */
export function columnHint(name: string, relations: Relation[], engine: EngineName): string {
  const columns = relations.flatMap((relation) =>
    relation.list.map((column) => ({ column, name: written(relation, column, relations) })),
  )
  const aliased = columns.find(({ column }) => isSameWords(name, column.origin?.field.alias))
  if (aliased) return ` That is the alias of "${aliased.name}": SQL must use the real name.`
  const cased = columns.find(({ column }) => column.name.toLowerCase() === name.toLowerCase())?.column
  if (cased) return ` Case matters: write ${dialects[engine].identifier(cased.name)}.`
  const candidates = columns.map(({ name, column }) => ({
    name,
    labels: [column.name, column.origin?.field.alias ?? column.name],
  }))
  return didYouMean(nearNames(name, candidates))
}

/** Where else the very name is to be found. */
function elsewhere(name: string, inScope: Relation[], { scope, tables }: Place): string {
  const owner = inScope.find((relation) => relation.name && relation.list.some((column) => column.name === name))
  if (owner) return ` Did you mean "${owner.name}.${name}"?`
  if (scope.select?.outputs.some((output) => output.name === name)) {
    return ' An alias from the select list cannot be used there: repeat its expression, or use a subquery.'
  }
  const owners = tables.filter(({ fields }) => fields.some((field) => field.name === name)).map(({ name }) => name)
  return owners.length > 0 && owners.length <= 3 ? ` It is a column of ${quoted(owners, 'and')}.` : ''
}

export function unknownColumn(name: string, named: Relation | undefined, place: Place): Notice {
  const inScope = [...scopesFrom(place.scope)].flatMap(({ relations }) => relations)
  const searched = named ? [named] : inScope
  const where = searched.length > 0 ? ` in ${quoted([...new Set(searched.map(titleOf))].slice(0, 6))}` : ''
  const hints = columnHint(name, searched, place.engine) + elsewhere(name, inScope, place)
  return { code: 'unknown_column', message: `There is no column "${name}"${where}.${hints}` }
}

export function unknownQualifier(qualifier: string, { scope, tables }: Place): Notice {
  const inScope = [...scopesFrom(scope)].flatMap(({ relations }) => relations)
  const renamed = inScope.find(({ tableName }) => tableName === qualifier)
  const candidates = inScope.flatMap(({ name }) => (name ? [{ name, labels: [name] }] : []))
  const hint = renamed
    ? ` Use its alias, "${renamed.name}".`
    : tables.some(({ name }) => name === qualifier)
      ? ' Join it first.'
      : didYouMean(nearNames(qualifier, candidates))
  return { code: 'unknown_table', message: `Nothing in FROM is called "${qualifier}" at that point.${hint}` }
}

export function ambiguousColumn(name: string, relations: Relation[]): Notice {
  const choices = relations.slice(0, 6).map((relation) => `${relation.name ?? '(subquery)'}.${name}`)
  return { code: 'ambiguous_column', message: `More than one table has a column "${name}". Write ${quoted(choices)}.` }
}

export function unknownMember(name: string, owner: string, members: Field[]): Notice {
  const candidates = members.map((member) => ({
    name: member.name,
    labels: [member.name, member.alias ?? member.name],
  }))
  return {
    code: 'unknown_column',
    message: `"${owner}" has no field "${name}".${didYouMean(nearNames(name, candidates))}`,
  }
}
