import type { Table } from '../../../shared/schema/schema.ts'

/** For each table, those that it joins by a foreign key: first those it refers to, then those that refer to it. */
export type Links = number[][]

export function linksOf(tables: Table[], positions: Map<string, number>): Links {
  const outgoing = tables.map(({ foreignKeys = [] }) => foreignKeys.flatMap((key) => positions.get(key.table) ?? []))
  const links = outgoing.map((targets) => new Set(targets))
  outgoing.forEach((targets, table) => targets.forEach((target) => links[target]?.add(table)))
  return links.map((linked) => [...linked])
}
