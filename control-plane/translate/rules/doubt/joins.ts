import type { Table } from '../../../../shared/schema/schema.ts'
import { leads, partsOf, spokenOf } from '../compose/parts.ts'
import { manyOf } from '../query/wording.ts'
import { isPeople } from '../schema/profile.ts'
import { routesBetween } from '../schema/routes.ts'
import { sensesOf, slight, tooMuch, type Doubt, type Evidence } from './doubt.ts'

const closeRoute = 0.95

/** Joins that could have gone another way, and that no key's name settles. */
function chosenRoutes({ bench: { router } }: Evidence): Doubt[] {
  const [table] =
    [...router.taken].find(([table, { steps, cost }]) => {
      const [, other] = steps[0] ? routesBetween(router.graph, steps[0].from, table) : []
      const isNamed = steps.some(({ key }) => router.via.some((named) => named.key === key))
      return !isNamed && other !== undefined && other.cost < cost + closeRoute
    }) ?? []
  return table ? [{ weight: slight, reason: `Took the likeliest of several ways to reach the ${manyOf(table)}.` }] : []
}

/** "Users with posts and comments" wrote both, and did not get comments on their posts. */
function chainedLists({ parts, bench: { router } }: Evidence): Doubt[] {
  const [owner] = parts.flatMap((part) => spokenOf(part) ?? [])
  const mentions = partsOf(parts, 'mention')
  return mentions.flatMap((mention, index) => {
    const earlier = mentions[index - 1]?.table
    if (!owner || !earlier || earlier === owner || !leads(mention, 'and')) return []
    const isChained = (a: Table, b: Table) => router.taken.get(b)?.steps.some(({ from }) => from === a)
    const isDirect = (table: Table) => routesBetween(router.graph, owner, table)[0]?.steps.length === 1
    return isChained(earlier, mention.table) && isDirect(mention.table) && isDirect(earlier)
      ? [{ weight: tooMuch, reason: `Took the ${manyOf(mention.table)} to be those of the ${manyOf(earlier)}.` }]
      : []
  })
}

/** The likes that Ada got are those of her posts, and a key from the likes to her says which she gave. */
function receivedByDoers({ used, bench: { router }, lattice }: Evidence): Doubt[] {
  const saysReceived = used.some((mention) =>
    sensesOf(mention, lattice).some(
      (sense) => mention.from > 0 && sense.type === 'keyword' && sense.role === 'receiving',
    ),
  )
  const steps = [...router.taken.values()].flatMap((route) => route.steps)
  return (saysReceived ? steps : []).flatMap(({ from, to, up }) => {
    const [deeds, people] = up ? [from, to] : [to, from]
    const ways = routesBetween(router.graph, deeds, people).filter((route) => route.steps.every((step) => step.up))
    return isPeople(people, lattice.vocabulary) && ways.length > 1
      ? [{ weight: tooMuch, reason: `Took one of several ways in which ${manyOf(deeds)} belong to ${manyOf(people)}.` }]
      : []
  })
}

/** Doubts about the keys by which tables were joined. */
export const joinDoubts = [chosenRoutes, chainedLists, receivedByDoers]
