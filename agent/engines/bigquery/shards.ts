import type { Listed, TableReference } from './tables.ts'

/** A table, or all the shards of one: those of a dataset whose names differ only in a closing YYYYMMDD. */
export interface Family {
  /** With a closing `*` for shards, as SQL names them. */
  reference: TableReference
  /** The newest shard, or the table itself. */
  newest: TableReference
  shards?: { count: number; firstSuffix: string; alsoMatched?: string }
}

export const suffixColumn = '_TABLE_SUFFIX'
const dated = /^(.*\D)(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])$/s

export function families(listed: Listed[]): Family[] {
  const groups = new Map<string, { reference: TableReference; members: TableReference[] }>()
  for (const { tableReference: table, type } of listed.toSorted(byName)) {
    // A wildcard cannot read views.
    const prefix = type === 'TABLE' ? dated.exec(table.tableId)?.[1] : undefined
    const reference = prefix === undefined ? table : { ...table, tableId: `${prefix}*` }
    const group = groups.get(keyOf(reference)) ?? { reference, members: [] }
    group.members.push(table)
    groups.set(keyOf(reference), group)
  }

  return [...groups.values()].map(({ reference, members }) => {
    const [first = reference] = members
    const newest = members.at(-1) ?? reference
    if (members.length === 1) return { reference: newest, newest }
    const prefix = keyOf(reference).slice(0, -1)
    const other = [...groups].find(([key, group]) => key.startsWith(prefix) && group.reference !== reference)
    const alsoMatched = other?.[1].reference.tableId
    return { reference, newest, shards: { count: members.length, firstSuffix: first.tableId.slice(-8), alsoMatched } }
  })
}

const keyOf = ({ datasetId, tableId }: TableReference) => `${datasetId}.${tableId}`
const byName = (a: Listed, b: Listed) => (keyOf(a.tableReference) < keyOf(b.tableReference) ? -1 : 1)
