import type { Table } from '../../../../shared/schema/schema.ts'
import { columnIn, leads, partsOf, spokenOf, tablesOfPart } from '../compose/parts.ts'
import { determines, isSameThing, type Workbench } from '../compose/workbench.ts'
import type { Lattice } from '../link/link.ts'
import { tableOfSense, type Mention } from '../link/mention.ts'
import { columnsIn, isMeasure, tableOf } from '../query/inspect.ts'
import { expressionsIn } from '../query/rewrite.ts'
import { describeExpression, manyOf } from '../query/wording.ts'
import { referenceOf } from '../schema/graph.ts'
import { isPeople, isRowName } from '../schema/profile.ts'
import { routesBetween } from '../schema/routes.ts'
import { sensesOf, serious, slight, tooMuch, type Doubt, type Evidence } from './doubt.ts'

/** In "the ids of employees", an id from a table that each employee has many rows of. */
function borrowedColumns({ parts, used, bench, lattice }: Evidence): Doubt[] {
  return parts.flatMap((part, index) => {
    const next = parts.slice(index + 1).find(({ type }) => type !== 'output')
    const owner = next?.type === 'mention' && leads(next, 'of') ? next.table : undefined
    const shown = part.type === 'output' && part.item.type === 'value' ? part.item.expression : undefined
    if (!owner || !shown || isMeasure(shown) || determines(owner, tableOf(shown), bench)) return []
    const said = used.find(({ sense }) => sense.type === 'column' && sense.column === columnsIn(shown)[0])
    const isOwnToo = said && sensesOf(said, lattice).some((sense) => tableOfSense(sense) === owner)
    if (shown.type === 'column' && !isOwnToo) return []
    return [{ weight: serious, reason: `Took the ${describeExpression(shown)} to be that of the ${manyOf(owner)}.` }]
  })
}

const areOne = (a: Table, b: Table, bench: Workbench) => isSameThing(a, b, bench) || isSameThing(b, a, bench)

/** A table is also named by its revenue, or by one of its rows. */
const namesTable = ({ sense, loose = [] }: Mention, { vocabulary }: Lattice) =>
  loose.every((each) => each === 'derived') &&
  (sense.type === 'table' ||
    sense.type === 'measure' ||
    (sense.type === 'value' && isRowName(sense.column, vocabulary)))

/** Columns of tables that the question does not speak of, where it speaks of others. */
function strayColumns({ parts, used, bench, lattice }: Evidence): Doubt[] {
  const spoken = parts.flatMap((part) => spokenOf(part) ?? [])
  const isSpoken = (table: Table) =>
    spoken.length === 0 ||
    (parts[0] !== undefined && leads(parts[0], 'who') && isPeople(table, lattice.vocabulary)) ||
    // It is of an earlier question, or was found by an exact value.
    !used.some(({ sense, loose }) => tableOfSense(sense) === table && (sense.type !== 'value' || loose?.length)) ||
    spoken.some((each) => areOne(each, table, bench)) ||
    lattice.mentions.some((mention) => tableOfSense(mention.sense) === table && namesTable(mention, lattice))
  const isHalfNamed = (table: Table) =>
    used.some(
      ({ sense, loose }) => sense.type === 'column' && sense.column.table === table && loose?.includes('partial'),
    )
  return parts.flatMap((part) =>
    tablesOfPart(part)
      .filter((table) => !isSpoken(table))
      .map((table) => ({
        weight: (part.type === 'output' && columnIn(part.item)) || isHalfNamed(table) ? serious : slight,
        reason: `Used the ${manyOf(table)}, which are not named.`,
      })),
  )
}

/** "Active users" are not those whose account has an active subscription. */
function borrowedAdjectives({ parts, bench }: Evidence): Doubt[] {
  return parts.flatMap((part, index) => {
    const noun = parts.slice(0, index).findLast(({ type }) => type !== 'filter')
    const [[owner], [table]] = [noun ? tablesOfPart(noun) : [], tablesOfPart(part)]
    if (part.type !== 'filter' || !part.attached || !owner || !table || owner === table) return []
    const steps = routesBetween(bench.router.graph, owner, table)[0]?.steps ?? []
    const isSideways = steps.some(({ many }, at) => many && steps[at - 1]?.up)
    return isSideways
      ? [{ weight: tooMuch, reason: `Took what is said of the ${manyOf(owner)} to be of the ${manyOf(table)}.` }]
      : []
  })
}

/** A table that nothing is said of leaves out the rows that have none, though it may only have been part of a name. */
function idleTables({ parts, bench }: Evidence): Doubt[] {
  return partsOf(parts, 'mention')
    .filter((mention) => mention !== parts[0] && !leads(mention, 'not', 'have', 'verb', 'who', 'that'))
    .filter(
      (mention) =>
        !parts.some(
          (part) => part !== mention && tablesOfPart(part).some((table) => areOne(table, mention.table, bench)),
        ),
    )
    .slice(-1)
    .map(({ table }) => ({ weight: slight, reason: `Kept only the rows that have ${manyOf(table)}.` }))
}

/** Where nothing keeps a table from pairing the same two rows again, "how many" can be of the rows or of the pairs. */
function repeatedPairs({ query }: Evidence): Doubt[] {
  const counted = expressionsIn(query).find((each) => each.type === 'count' && each.key)
  const isLoose = query.joins.some(
    ({ table }) => (table.foreignKeys?.length ?? 0) > 1 && (table.primaryKey?.length ?? 0) !== 2,
  )
  return counted && isLoose
    ? [{ weight: serious, reason: `Counted each of the ${manyOf(tableOf(counted))} once, however often it occurs.` }]
    : []
}

/** Counting the values of a key counts only the rows that are referred to, where all of them may be meant. */
function countedKeys({ query, lattice }: Evidence): Doubt[] {
  const counted = query.select.flatMap((each) =>
    each.type === 'aggregate' && each.fn === 'count' ? columnsIn(each) : [],
  )
  return counted.flatMap((column) => {
    const table = referenceOf(lattice.graph, column)?.to
    return table && query.joins.some((join) => join.table === table)
      ? [{ weight: serious, reason: `Counted only the ${manyOf(table)} that have ${manyOf(column.table)}.` }]
      : []
  })
}

/** Where a row can be in several groups, they add up to more than the whole. */
function overlappingShares({ query: { select, joins } }: Evidence): Doubt[] {
  const [counted] = select.flatMap((each) => (each.type === 'share' && !each.where ? [each.of] : []))
  const overlaps = joins.some(({ source }) => source) || (counted?.type === 'count' && counted.key !== undefined)
  return counted && overlaps
    ? [
        {
          weight: tooMuch,
          reason: `Took the groups to be parts of a whole, though ${manyOf(tableOf(counted))} can be in several.`,
        },
      ]
    : []
}

/** Doubts about which tables were used, and how their rows were counted. */
export const tableDoubts = [
  borrowedColumns,
  strayColumns,
  borrowedAdjectives,
  idleTables,
  repeatedPairs,
  countedKeys,
  overlappingShares,
]
