import { LRUCache } from 'lru-cache'
import type { Table } from '../../../../shared/schema/schema.ts'
import { nounOf } from '../../../catalog/words.ts'
import { derived, splitName } from '../language/words.ts'
import { stepsFrom, type Graph, type Step } from './graph.ts'

export interface Route {
  steps: Step[]
  cost: number
}

const stepCost = 0.3
/** Two tables that merely refer to the same third are seldom what "belongs to" means. */
const siblingCost = 0.7
/** Employees belong to a department by `department_id` sooner than by its `head_id`. */
const secondaryCost = 0.5
const longestRoute = 5
/** Bounds the search around a table that thousands refer to. */
const mostRoutesTried = 3000
const routesKept = 4

const routeCache = derived(
  (graph: Graph) =>
    new LRUCache<Table, Map<Table, Route[]>>({ max: 300, memoMethod: (table) => explore(graph, table) }),
)

const isPlain = ({ key, up, from, to }: Step) =>
  key.some(({ field }) =>
    [`${nounOf(up ? to : from)}id`, nounOf(up ? to : from)].includes(splitName(field.name).join('')),
  )

const secondaryKeys = derived((steps: Step[]) => {
  const plainlyReached = new Set(steps.filter(isPlain).map(({ to }) => to))
  return new Set(steps.filter((step) => plainlyReached.has(step.to) && !isPlain(step)))
})

/** Whether the key is named for a role, where another between the same tables is named just for its table. */
const isSecondary = (graph: Graph, step: Step) => secondaryKeys(stepsFrom(graph, step.from)).has(step)

/** What a route costs once some keys have been asked for by name. */
export function costGiven(named: Step[], { steps, cost }: Route, graph: Graph): number {
  return (
    cost -
    secondaryCost * steps.filter((step) => isSecondary(graph, step) && named.some(({ key }) => key === step.key)).length
  )
}

function explore(graph: Graph, start: Table): Map<Table, Route[]> {
  const found = new Map<Table, Route[]>()
  const queue: Route[] = [{ steps: [], cost: 0 }]
  for (const { steps, cost } of queue) {
    const last = steps.at(-1)
    if (steps.length === longestRoute || queue.length > mostRoutesTried) break
    for (const step of stepsFrom(graph, last?.to ?? start)) {
      const known = found.get(step.to) ?? []
      if (known.length === routesKept || steps.some(({ from }) => from === step.to)) continue
      const sideways = last?.up && step.many && !last.many
      const route = {
        steps: [...steps, step],
        cost: cost + stepCost + (sideways ? siblingCost : 0) + (isSecondary(graph, step) ? secondaryCost : 0),
      }
      found.set(step.to, [...known, route])
      queue.push(route)
    }
  }
  for (const routes of found.values()) routes.sort((a, b) => a.cost - b.cost)
  return found
}

/** The few best ways along foreign keys from one table to another, best first. */
export function routesBetween(graph: Graph, from: Table, to: Table): Route[] {
  return routeCache(graph).memo(from).get(to) ?? []
}

/** What it costs to add a table to those that a question already uses. */
export function distanceTo(graph: Graph, tables: readonly Table[], table: Table): number {
  if (tables.length === 0 || tables.includes(table)) return 0
  return Math.min(...tables.map((from) => routesBetween(graph, from, table)[0]?.cost ?? Infinity))
}
