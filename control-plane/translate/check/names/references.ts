import type { Notice } from '../../../../shared/errors.ts'
import type { EngineName } from '../../../../shared/schema/schema.ts'
import type { ColumnReference, Expression } from '../tree/tree.ts'
import type { NameRules } from './engines.ts'
import { ambiguousColumn, columnHint, unknownColumn, unknownMember, unknownQualifier } from './explain.ts'
import { lookUp, memberOf, relationNamed, scopesFrom } from './look-up.ts'
import type { Binding, Column, Columns, Relation, Resolution, Scope } from './model.ts'
import type { Tables } from './tables.ts'

/** The state of one resolution. */
export interface Resolver extends Omit<Resolution, 'query'> {
  engine: EngineName
  rules: NameRules
  tables: Tables
  /** Each as `table.column`. */
  used: Set<string>
  /** By message, so that a name which is wrong twice is reported once. */
  errors: Map<string, Notice>
  warnings: Map<string, Notice>
  /** How many names have been searched for what they might have meant. */
  explained: number
  /** The aliases whose own definitions are being resolved. */
  defining: Set<Column>
}

/** Finding near names is the costly part, and nobody reads past this many. */
const maxNotices = 40

function fail(resolver: Resolver, describe: () => Notice): void {
  if (resolver.explained++ >= maxNotices && resolver.errors.size > 0) return
  const notice = describe()
  resolver.errors.set(notice.message, notice)
}

const placeOf = ({ engine, tables }: Resolver, scope: Scope) => ({ engine, scope, tables: tables.all })

export function markUsed({ used }: Resolver, relation: Relation | undefined, column: Column): void {
  if (relation?.tableName) used.add(`${relation.tableName}.${column.origin?.field.name ?? column.name}`)
}

export function resolveColumn(resolver: Resolver, reference: ColumnReference, scope: Scope): void {
  const { rules, bindings } = resolver
  const { path } = reference
  const result = lookUp(scope, path, rules, resolver.defining)
  if (result.found === 'column') {
    markUsed(resolver, result.relation, result.column)
    const binding = result.members.reduce<Binding>((outer, name) => resolveMember(resolver, outer, name), result)
    bindings.set(reference, binding)
  } else if (result.found === 'row') {
    for (const column of result.relation.list) markUsed(resolver, result.relation, column)
  } else if (result.found === 'several') {
    fail(resolver, () => ambiguousColumn(result.name, result.relations))
  } else if (reference.mayBeNoColumn || rules.hiddenColumns.test(path.join('.'))) {
    // Nothing in the schema stands for it.
  } else if (result.found === 'unlisted') {
    resolveUnlisted(resolver, reference, result.name, result.relations)
  } else if (result.relation ?? path.length === 1) {
    fail(resolver, () => unknownColumn(result.name, result.relation, placeOf(resolver, scope)))
  } else {
    fail(resolver, () => unknownQualifier(path.slice(0, -1).join('.'), placeOf(resolver, scope)))
  }
}

/** A loose table may have any column, but one that is nearly a listed one is more likely a slip. */
function resolveUnlisted(resolver: Resolver, reference: Expression, name: string, relations: Relation[]): void {
  const [relation, another] = relations
  if (relation && !another) {
    resolver.bindings.set(reference, { relation, column: { name } })
    markUsed(resolver, relation, { name })
  }
  if (!relations.every(({ table }) => table) || resolver.explained++ >= maxNotices) return
  const hint = columnHint(name, relations, resolver.engine)
  const message = `The schema lists no column "${name}".${hint}`
  if (hint) resolver.warnings.set(message, { code: 'unlisted_column', message })
}

export function resolveMember(resolver: Resolver, { column, relation }: Binding, name: string): Binding {
  const { type, closed } = memberOf(column.type, name, resolver.rules)
  const isLoose = (column.origin?.table ?? relation?.table)?.typing === 'loose'
  if (closed && !isLoose) fail(resolver, () => unknownMember(name, column.name, closed))
  return { relation, column: { name: `${column.name}.${name}`, type } }
}

/** The columns that `*` or `name.*` stands for. */
export function resolveStar(resolver: Resolver, star: Extract<Expression, { kind: 'star' }>, scope: Scope): Columns {
  const { rules } = resolver
  const named = [...scopesFrom(scope)].map((outer) => relationNamed(outer, star.path.at(-1), rules)).find(Boolean)
  if (star.path.length > 0 && !named) {
    // Outside Postgres it can be the members of a column.
    if (rules.aliases === 'sorting')
      fail(resolver, () => unknownQualifier(star.path.join('.'), placeOf(resolver, scope)))
    else resolveColumn(resolver, { kind: 'column', path: star.path }, scope)
    return { list: [], open: true }
  }
  const relations = named ? [named] : scope.relations
  const except = new Set(star.except.map((name) => rules.fold(name)))
  const list = relations.flatMap((relation) => {
    const isLeftOut = (name: string) => except.has(name) || (!named && relation.merged.has(name))
    const columns = relation.list.filter(({ name }) => !isLeftOut(rules.fold(name)))
    for (const column of columns) markUsed(resolver, relation, column)
    return relation.element && !named ? [...columns, relation.element] : columns
  })
  // ClickHouse gives a column that two tables have its table's name as well.
  const hasQualifiedNames = resolver.engine === 'clickhouse' && relations.length > 1
  return { list, open: hasQualifiedNames || relations.some(({ open }) => open) }
}
