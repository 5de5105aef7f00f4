import type { Node, SelectStmt } from 'libpg-query'
import type { Grouping } from '../reading.ts'
import { outputNames } from './attributes.ts'
import { spanOf, type Place } from './extents.ts'
import { namesOf, type Nodes } from './tree.ts'

const aggregate =
  /^(?:count|sum|avg|min|max|every|mode|corr|any_value|variance|(?:bool|bit)_(?:and|or|xor))$|^(?:stddev|var_|covar_|regr_|percentile_)|agg/

/** What a SELECT is grouped by, and which columns it uses beside its aggregates. */
export function groupingOf(select: SelectStmt, placeOf: (location?: number) => Place): Grouping | undefined {
  const { groupClause, targetList = [], havingClause, sortClause = [], windowClause, distinctClause } = select
  if (!groupClause) return undefined
  const keys = groupClause.flatMap((item) => {
    const { A_Const, ColumnRef }: Partial<Nodes> = item
    const name = columnIn(A_Const?.ival ? outputAt(targetList, A_Const.ival.ival) : item)
    if (!name) return []
    return { name, end: spanOf(placeOf((A_Const ?? ColumnRef)?.location), A_Const ? 1 : name.length * 2 - 1).end }
  })
  const outputs = outputNames(select)
  const isOutput = ([name = '', more]: string[]) => more === undefined && outputs.has(name)
  const sorted = ungroupedIn([sortClause, distinctClause]).filter((name) => !isOutput(name))
  return { keys, used: [...ungroupedIn([targetList, havingClause, windowClause]), ...sorted] }
}

function outputAt(targets: Node[], position = 0): Node | undefined {
  const values = targets.slice(0, position).map((target) => ('ResTarget' in target ? target.ResTarget.val : undefined))
  // A star takes an unknown number of positions.
  return values.some((value) => columnIn(value)?.at(-1) === '*') ? undefined : values[position - 1]
}

const columnIn = (node: Node | undefined) => (node && 'ColumnRef' in node ? namesOf(node.ColumnRef.fields) : undefined)

function ungroupedIn(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return []
  const { ColumnRef, FuncCall, SelectStmt }: Partial<Nodes> = value
  if (ColumnRef) return [namesOf(ColumnRef.fields)]
  const isAggregate = FuncCall && !FuncCall.over && aggregate.test(namesOf(FuncCall.funcname).at(-1) ?? '')
  return isAggregate || SelectStmt ? [] : Object.values(value).flatMap(ungroupedIn)
}
