import { valueType, type DataType } from '../../../../shared/schema/schema.ts'
import type { NameRules } from './engines.ts'
import type { Binding, Column, Relation, Scope } from './model.ts'

export type LookUp =
  /** `members` are the names after the column's, of what is inside it. */
  | ({ found: 'column'; members: string[] } & Binding)
  | { found: 'row'; relation: Relation }
  /** It can only be a column that one of these relations does not list. */
  | { found: 'unlisted'; name: string; relations: Relation[] }
  | { found: 'several'; name: string; relations: Relation[] }
  /** `relation` is the one that the reference named. */
  | { found: 'nothing'; name: string; relation?: Relation }

const byName = new WeakMap<Column[], Map<string, Column>>()

function indexColumns(list: Column[], rules: NameRules): Map<string, Column> {
  // ClickHouse lists a Nested column only as its parts, `n.key` and `n.value`, but knows it as `n` too.
  const dotted = rules.aliases === 'everywhere' ? list.filter(({ name }) => name.includes('.')) : []
  const nests = dotted.map(({ name }) => ({ name: name.slice(0, name.indexOf('.')) }))
  return new Map([...nests, ...list].map((column) => [rules.fold(column.name), column]))
}

export function columnNamed({ list }: { list: Column[] }, name: string, rules: NameRules): Column | undefined {
  const index = byName.get(list) ?? indexColumns(list, rules)
  byName.set(list, index)
  return index.get(rules.fold(name))
}

export function* scopesFrom(scope: Scope | undefined): Generator<Scope> {
  for (; scope; scope = scope.parent) yield scope
}

export function relationNamed(scope: Scope, name: string | undefined, rules: NameRules): Relation | undefined {
  if (name === undefined) return undefined
  const named = scope.relations.findLast((relation) => rules.fold(relation.name ?? '') === rules.fold(name))
  // ClickHouse still knows a table by its own name after it has been given an alias.
  return named ?? scope.relations.find(({ tableName }) => rules.aliases === 'everywhere' && tableName === name)
}

/** The relation's column that the path starts with. A ClickHouse column's own name can hold dots. */
function inRelation(relation: Relation, path: string[], rules: NameRules): LookUp | undefined {
  for (let length = path.length; length > 0; length--) {
    const column = columnNamed(relation, path.slice(0, length).join('.'), rules)
    if (column) return { found: 'column', column, relation, members: path.slice(length) }
  }
  return undefined
}

function qualified(scope: Scope, path: string[], rules: NameRules): LookUp | undefined {
  for (let at = 0; at < Math.min(path.length - 1, 3); at++) {
    const isSpelledSo = (it: Relation) => at > 0 && it.name === path[at] && it.path?.at(-2) === path[at - 1]
    const relation = scope.relations.find(isSpelledSo) ?? relationNamed(scope, path[at], rules)
    if (!relation || (at > 0 && !relation.tableName)) continue
    const rest = path.slice(at + 1)
    if (relation.element) return { found: 'column', column: relation.element, relation, members: rest }
    const name = rest[0] ?? ''
    const absent: LookUp = relation.open
      ? { found: 'unlisted', name, relations: [relation] }
      : { found: 'nothing', name, relation }
    return inRelation(relation, rest, rules) ?? absent
  }
  return undefined
}

function unqualified(scope: Scope, path: string[], rules: NameRules, defining: Set<Column>): LookUp | undefined {
  const [name = '', ...members] = path
  const asAlias = (aliases?: Map<string, Column>): LookUp | undefined => {
    const column = aliases?.get(rules.fold(name))
    return column && !defining.has(column) ? { found: 'column', column, members } : undefined
  }
  const alias = asAlias(scope.aliases)
  if (alias) return alias
  const element = relationNamed(scope, name, rules)
  if (element?.element) return { found: 'column', column: element.element, relation: element, members }

  const relations = scope.relations.filter(
    (relation) => !relation.merged.has(rules.fold(name)) && inRelation(relation, path, rules),
  )
  // In BigQuery a table's alias hides a column of the same name.
  if (element && rules.aliases === 'after_where' && relations.length > 1) return { found: 'row', relation: element }
  if (relations.length > 1 && rules.refusesAmbiguity) return { found: 'several', name, relations }
  return relations[0] ? inRelation(relations[0], path, rules) : asAlias(scope.lateAliases)
}

/** What a dotted name means, from the innermost scope outwards. `defining` are aliases that cannot mean themselves. */
export function lookUp(start: Scope, path: string[], rules: NameRules, defining: Set<Column>): LookUp {
  const name = path.join('.')
  // Only Postgres needs brackets to reach into a column, so only there is a dotted name always qualified.
  const mayBeUnqualified = path.length === 1 || rules.aliases !== 'sorting'
  let missing: LookUp | undefined
  for (const scope of scopesFrom(start)) {
    const direct = qualified(scope, path, rules)
    if (direct && direct.found !== 'nothing') return direct
    missing ??= direct
    if (!mayBeUnqualified) {
      if (missing) return missing
      continue
    }
    const found = unqualified(scope, path, rules, defining)
    if (found) return found
    const row = path.length === 1 ? relationNamed(scope, name, rules) : undefined
    if (row) missing ??= { found: 'row', relation: row }
    const relations = scope.relations.filter(({ open }) => open)
    if (!missing && relations.length > 0) return { found: 'unlisted', name: path[0] ?? '', relations }
  }
  return missing ?? { found: 'nothing', name }
}

/** An object's member, through any arrays around it. `closed` is given when the object is known to lack it. */
export function memberOf(type: DataType | undefined, name: string, rules: NameRules) {
  let inner = type && valueType(type)
  const isArray = inner?.type === 'array'
  while (inner?.type === 'array') inner = valueType(inner.item)
  if (inner?.type !== 'object') return {}
  const member = inner.fields.find((field) => rules.fold(field.name) === rules.fold(name))
  // ClickHouse has members of its own: a tuple's positions, an array's size, a map's keys.
  const isBuiltIn = /^(\d+|size\d|null|keys|values)$/.test(name)
  if (member) return { type: isArray ? ({ type: 'array', item: member } as const) : member }
  return inner.open || isBuiltIn || inner.fields.length === 0 ? {} : { closed: inner.fields }
}
