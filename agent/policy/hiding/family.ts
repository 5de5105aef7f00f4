import type { Lineage } from './lineage.ts'
import { keyOf, type Path } from './names.ts'

/** Gives the tables that have rows in common with a table, itself included. Two partitions of one parent have none. */
export function kinship(families: Lineage['families']): (path: Path) => Path[] {
  const parents = new Map<string, Path[]>()
  const children = new Map<string, Path[]>()
  const link = (links: Map<string, Path[]>, from: Path, to: Path) => {
    if (!links.get(keyOf(from))?.push(to)) links.set(keyOf(from), [to])
  }
  for (const { parent, child } of families) {
    link(parents, child, parent)
    link(children, parent, child)
  }
  return (path) => reach(parents, reach(children, [path]))
}

function reach(links: Map<string, Path[]>, from: Path[]): Path[] {
  const found = new Map(from.map((path) => [keyOf(path), path]))
  // A Map's iterator also visits what is added on the way.
  for (const key of found.keys()) for (const next of links.get(key) ?? []) found.set(keyOf(next), next)
  return [...found.values()]
}

/**
 * BigQuery's `events_*` reads every table whose name starts that way. The schema lists no single shard, so each of the
 * `named` tables is taken to be there too.
 */
export function wildcardFamilies(wildcards: Path[], all: Path[], named: string[]): Lineage['families'] {
  return wildcards.flatMap((parent) => {
    const [schema, wildcard] = parent
    const prefix = wildcard.slice(0, -1).toLowerCase()
    return [...all.filter((path) => path[0] === schema).map((path) => path[1]), ...named]
      .filter((name) => name !== wildcard && name.toLowerCase().startsWith(prefix))
      .map((name) => ({ parent, child: [schema, name] as const }))
  })
}
