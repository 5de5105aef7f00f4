import { mentions } from '../../../shared/schema/mentions.ts'
import type { Table } from '../../../shared/schema/schema.ts'
import { tableName } from '../../../shared/schema/table-name.ts'
import type { HideRule, Policy } from '../policy.ts'
import { kinship, wildcardFamilies } from './family.ts'
import type { Lineage } from './lineage.ts'
import { coversColumn, keyOf, pathOf, patternOf, type Path } from './names.ts'

/** What is hidden of one table. */
export interface Verdict {
  table: Table
  path: Path
  isHidden: boolean
  hiddenColumns: string[]
  /** Whether a rule could hide a column here, if only one that is added later. */
  isGuarded: boolean
  /** Why it is hidden though no rule names it. */
  doubt?: string
  /** Whether it may read something hidden, which a visible table does only through a trusted view. */
  readsHidden: boolean
}

/** The names of the tables that a view reads, or undefined when it may read others too. */
export type SourcesOf = (definition: string) => string[][] | undefined

const derivedKinds = new Set<Table['kind']>(['view', 'materialized_view', 'foreign_table'])

/** The tables that a name in SQL can stand for, in the order in which the engine looks. */
export function candidates(name: string[], { catalog, searchPath }: Lineage): Path[] {
  const [table = '', schema, ...outer] = name.toReversed()
  if (outer.length > 1 || outer.some((part) => part !== catalog)) return []
  return schema === undefined ? searchPath.map((searched) => [searched, table]) : [[schema, table]]
}

/** Applies the rules to each table, and follows what they hide into all that could show it. */
export function judge(tables: Table[], lineage: Lineage, policy: Policy, sourcesOf: SourcesOf): Verdict[] {
  const patterns = policy.hide.map(patternOf)
  const trusted = policy.trustViews.map((name) => patternOf({ what: 'table', name }))
  const located = tables.map((table) => ({ table, path: pathOf(table.name, lineage.home) }))
  const described = new Map(located.map(({ table, path }) => [keyOf(path), table]))
  const wildcards = located.filter(({ table }) => table.kind === 'sharded_table').map(({ path }) => path)
  const paths = located.map(({ path }) => path)
  const named = patterns.flatMap(({ table }) => table ?? [])
  const kinOf = kinship([...lineage.families, ...wildcardFamilies(wildcards, paths, named)])
  const columns = groupByPath(columnLists(tables, lineage))
  const derived = groupByPath(lineage.derived)
  const computed = groupByPath(lineage.computed)

  const isTrusted = (path: Path) => trusted.some((pattern) => pattern.coversTable(path))
  const rulesFor = (path: Path) => {
    const kin = kinOf(path)
    return patterns.filter((pattern) => kin.some((relative) => pattern.coversTable(relative)))
  }

  function hiddenColumnsOf(path: Path): string[] {
    const rules = rulesFor(path)
    const names = columns.get(keyOf(path))?.flatMap((list) => list.columns) ?? []
    const hidden = new Set(names.filter((name) => rules.some((rule) => coversColumn(rule, name))))
    const expressions = kinOf(path).flatMap((relative) => computed.get(keyOf(relative)) ?? [])
    for (const { column, expression } of expressions) if (/\b(dict|join)Get/i.test(expression)) hidden.add(column)
    // A Set's iterator also visits what is added on the way: a column computed from a computed one.
    for (const name of hidden) {
      for (const { column, expression } of expressions) if (mentions(expression, name)) hidden.add(column)
    }
    return [...hidden]
  }

  /** Where the columns are not known, any rule that may apply counts. */
  const holdsHidden = (path: Path) =>
    rulesFor(path).some(({ column }) => !column || !columns.has(keyOf(path))) || hiddenColumnsOf(path).length > 0

  function originsOf(path: Path): (Path | undefined)[] {
    const definitions = kinOf(path).flatMap((relative) => derived.get(keyOf(relative)) ?? [])
    if (definitions.length === 0) return derivedKinds.has(described.get(keyOf(path))?.kind) ? [undefined] : []
    return definitions.flatMap(({ definition }) => {
      const sources = (definition ? sourcesOf(definition) : undefined)?.map((name) => candidates(name, lineage))
      return sources?.every((found) => found.length > 0) ? sources.flat() : [undefined]
    })
  }

  const doubtAbout = doubter(originsOf, holdsHidden, isTrusted)
  const doubtDespiteTrust = trusted.length > 0 ? doubter(originsOf, holdsHidden, () => false) : doubtAbout

  return located.map(({ table, path }) => {
    const rules = rulesFor(path)
    const isNamed = rules.some(({ column }) => !column)
    const doubt = isNamed ? undefined : doubtAbout(path)
    const hiddenColumns = hiddenColumnsOf(path)
    const isEmptied = hiddenColumns.length > 0 && table.fields.every(({ name }) => hiddenColumns.includes(name))
    return {
      table,
      path,
      isHidden: isNamed || isEmptied || doubt !== undefined,
      hiddenColumns,
      isGuarded: rules.length > 0 || hiddenColumns.length > 0,
      doubt,
      readsHidden: doubtDespiteTrust(path) !== undefined,
    }
  })
}

/** Says why a table could show something hidden, through any number of views. An undefined origin is an unknown one. */
function doubter(
  originsOf: (path: Path) => (Path | undefined)[],
  holdsHidden: (path: Path) => boolean,
  isTrusted: (path: Path) => boolean,
) {
  const doubts = new Map<string, string | undefined>()

  function doubtAbout(path: Path): string | undefined {
    const key = keyOf(path)
    if (isTrusted(path) || doubts.has(key)) return doubts.get(key)
    doubts.set(key, 'it reads itself')
    const origins = originsOf(path)
    const source = origins.find((origin) => origin && (holdsHidden(origin) || doubtAbout(origin)))
    const unknown = origins.includes(undefined) ? 'the agent cannot tell what it reads' : undefined
    doubts.set(key, source ? `it reads ${tableName(source)}` : unknown)
    return doubts.get(key)
  }
  return doubtAbout
}

/** The rules that name nothing in the database, and so may be misspelt. */
export function unmatched(rules: HideRule[], tables: Table[], lineage: Lineage): HideRule[] {
  const all = columnLists(tables, lineage)
  return rules.filter((rule) => {
    const pattern = patternOf(rule)
    const hasColumn = (columns: string[]) => !pattern.column || columns.some((name) => coversColumn(pattern, name))
    return !all.some(({ path, columns }) => pattern.coversTable(path) && hasColumn(columns))
  })
}

/** The columns that discovery found, and those that the catalog lists. A table can have an entry for each. */
function columnLists(tables: Table[], lineage: Lineage): Lineage['tables'] {
  const listOf = ({ name, fields }: Table) => ({
    path: pathOf(name, lineage.home),
    columns: fields.map((field) => field.name),
  })
  return [...tables.map(listOf), ...lineage.tables]
}

function groupByPath<T extends { path: Path }>(items: T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>()
  for (const item of items) if (!groups.get(keyOf(item.path))?.push(item)) groups.set(keyOf(item.path), [item])
  return groups
}
