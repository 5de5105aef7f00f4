import { testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { manyOf } from '../query/wording.ts'
import { leads, namedTable, partsOf, tableOfItem, tablesOfPart, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Rules out conditions that would be put on other rows than those they are said of. */
export function checkScopes(parts: Part[], bench: Workbench): void {
  const { copies } = bench.router.graph
  for (const [index, part] of parts.entries()) {
    const previous = parts[index - 1]
    const owner = previous?.type === 'group' ? undefined : previous && namedTable(previous)
    const [table] = part.type === 'filter' || part.type === 'mention' ? tablesOfPart(part) : []
    if (!owner || !table || table === owner || leads(part, 'and', 'or', 'but', 'comma', 'stop')) continue

    // "Whose manager is in Sales": a role has its own columns, and none of its table's keys.
    if (copies.has(owner) && copies.get(owner) !== table)
      misfit(`The ${manyOf(table)} of ${manyOf(owner)} are not understood.`)

    // "The revenue from customers who bought Tea" is of all their orders, and so needs the orders twice.
    const isShown = partsOf(parts.slice(0, index - 1), 'output').some(({ item }) => tableOfItem(item) === table)
    const isClause = leads(part, 'who', 'that', 'which') && (part.type === 'mention' || leads(part, 'have', 'verb'))
    const narrows = part.type === 'filter' ? !testsMeasure(part.condition) : parts[index + 1]?.type === 'filter'
    if (isShown && isClause && narrows && !leads(part, 'not') && !determines(owner, table, bench))
      misfit(`It is not clear whether the condition picks the ${manyOf(owner)} or only some of their ${manyOf(table)}.`)
  }
}
