// Postgres reads `t.name` as the call `name(t)` when `t` has no such column. This tells which of them may be calls.
import type { Alias, Node, RangeFunction, SelectStmt } from 'libpg-query'
import { noteUse, type Reading } from '../reading.ts'
import { namesOf } from './tree.ts'
import { judgeAttribute } from './verdicts.ts'

/** Something in a FROM. */
export interface Item {
  /** Absent when the query could know it by any name. */
  name?: string
  /** The columns that the text alone shows it to have. There may be more. */
  columns?: ReadonlySet<string>
  /** The table whose columns it has, under their own names. */
  table?: string[]
  /** A function may yield a bare value rather than a row. */
  mayBeValue?: boolean
}

/** `item.name`, as a query writes it. */
export interface Qualified {
  item: string
  name: string
  at: number
}

const mostComparisons = 100_000

/** A list of column names renames the first of an item's columns, so that only those names are then certain. */
export function aliased({ name, columns, table, mayBeValue }: Item, alias: Alias | undefined): Item {
  if (!alias?.colnames) return { name: alias?.aliasname ?? name, columns, table, mayBeValue }
  return { name: alias.aliasname, columns: new Set(namesOf(alias.colnames)), mayBeValue }
}

export function outputNames({ larg, targetList = [] }: SelectStmt): Set<string> {
  if (larg) return outputNames(larg)
  const names = new Set<string>()
  for (const target of targetList) {
    const name = 'ResTarget' in target ? (target.ResTarget.name ?? nameOf(target.ResTarget.val)) : undefined
    if (name !== undefined) names.add(name)
  }
  return names
}

export function subqueryItem(subquery: Node | undefined, alias: Alias): Item {
  return aliased(
    { columns: subquery && 'SelectStmt' in subquery ? outputNames(subquery.SelectStmt) : undefined },
    alias,
  )
}

/** Scopes are not followed: a name counts as a column only if every item that goes by its qualifier has it. */
export function noteAttributes(reading: Reading, qualified: Qualified[], items: Item[]): void {
  const distinct = new Map(qualified.map((use) => [`${use.item}\0${use.name}`, use]))
  // Past this, any name may be a call on any value: a long text must not take seconds.
  const isAffordable = distinct.size * items.length <= mostComparisons
  for (const { item, name, at } of distinct.values()) {
    const meant = isAffordable ? items.filter((candidate) => (candidate.name ?? item) === item) : []
    const doubtful = meant.filter(({ columns }) => !columns?.has(name))
    const tables = doubtful.flatMap(({ table }) => (table ? [table] : []))
    if (!isAffordable || doubtful.some(({ mayBeValue }) => mayBeValue)) noteAttributeOfValue(reading, name, at)
    else if (doubtful.length > 0 || meant.length === 0) {
      // No built-in that takes a whole row does harm, but the database's own functions might.
      reading.attributes.push({ name, of: 'row', tables: tables.length === doubtful.length ? tables : [] })
    }
  }
}

export function noteAttributeOfValue(reading: Reading, name: string, at: number): void {
  const verdict = judgeAttribute(name)
  if (verdict === 'unknown') reading.attributes.push({ name, of: 'value', tables: [] })
  else noteUse(reading, { what: 'function', name: [name], verdict, at })
}

export function functionItem({ functions = [], alias, coldeflist }: RangeFunction): Item {
  const [first] = functions
  const call = first && 'List' in first ? first.List.items?.[0] : undefined
  const name = call && 'FuncCall' in call ? nameOf(call) : undefined
  return aliased({ name, mayBeValue: !coldeflist }, alias)
}

/** The name that Postgres gives a column or a call that has no alias. */
function nameOf(node: Node | undefined): string | undefined {
  if (node && 'FuncCall' in node) return namesOf(node.FuncCall.funcname).at(-1)
  const last = node && 'ColumnRef' in node ? node.ColumnRef.fields?.at(-1) : undefined
  return last && 'String' in last ? last.String.sval : undefined
}
