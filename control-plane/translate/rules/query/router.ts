import type { Table } from '../../../../shared/schema/schema.ts'
import type { Graph, Step } from '../schema/graph.ts'
import { costGiven, routesBetween, type Route } from '../schema/routes.ts'
import { misfit } from './misfit.ts'
import { pathTo } from './tree.ts'
import { manyOf, series } from './wording.ts'

/** Chooses the joins for one reading, and keeps the account of its choices. */
export interface Router {
  graph: Graph
  /** The keys that the question names. */
  via: Step[]
  /** The tables that it names. */
  named: Table[]
  /** Takes the second of two equally good routes, to see what else the question can mean. */
  contrary: boolean
  tied: boolean
  /** The route by which each table was reached. */
  taken: Map<Table, Route>
}

export function createRouter(graph: Graph, via: Step[] = [], named: Table[] = [], contrary = false): Router {
  return { graph, via, named, contrary, tied: false, taken: new Map() }
}

const bonuses = { namedKey: 1, namedTable: 0.45, finerGrain: 0.1 }
/** Routes within these margins of the best are as likely to be meant. */
const margins = { any: 0.05, direct: 0.15, unnamed: 0.35, chained: 0.45 }

interface Candidate {
  route: Route
  cost: number
}

/** The steps of a tree that holds all the tables, each attached by its best route to those before it. */
export function connect(tables: Table[], router: Router): Step[] {
  const reached = tables.slice(0, 1)
  const wanted = [...tables, ...router.named]
  const tree: Step[] = []
  for (const table of tables) {
    if (reached.includes(table)) continue
    const routes = reached
      .flatMap((from) => routesBetween(router.graph, from, table))
      .filter(({ steps }) => steps.every(({ to }) => !reached.includes(to)))
      .map((route) => ({ ...route, cost: costGiven(router.via, route, router.graph) }))
    // A table that is named, and has a key to those before it, is not reached by way of one that comes later.
    const isDirect = router.named.includes(table) && routes.some(({ steps }) => steps.length === 1)
    const candidates = routes
      .map((route) => ({ route, cost: route.cost - favour(route, isDirect ? [] : wanted, tree, router) }))
      .sort((a, b) => a.cost - b.cost)
    const [best] = candidates
    if (!best) return misfit(`No foreign key leads from ${series(reached.map(manyOf), 'or')} to ${manyOf(table)}.`)

    if (isFarFetched(best.route, wanted))
      misfit(`It is not clear how ${manyOf(table)} belong to the rest of the question. Name the tables in between.`)

    const rival = rivalOf(best, candidates.slice(1), wanted, tree)
    router.tied ||= rival !== undefined
    const { route } = (router.contrary && rival) || best
    router.taken.set(table, route)
    tree.push(...route.steps)
    reached.push(...route.steps.map(({ to }) => to))
  }
  return tree
}

function rivalOf(best: Candidate, others: Candidate[], wanted: Table[], tree: Step[]): Candidate | undefined {
  const startOf = ({ route }: Candidate) => route.steps[0]?.from
  const latest = tree.at(-1)?.to
  const goesUnnamed = best.route.steps.some(({ to }) => !wanted.includes(to))
  const namedOn = ({ route }: Candidate) => route.steps.filter(({ to }) => wanted.includes(to)).length
  // In "comments on posts by Ada", both the comments and the posts have an author.
  const areDirect = (other: Candidate) =>
    [best, other].every(
      ({ route: { steps } }) => steps.length === 1 && steps.every(({ from }) => wanted.includes(from)),
    )
  const marginFor = (other: Candidate) => {
    if (startOf(other) === startOf(best))
      return goesUnnamed && namedOn(other) >= namedOn(best) ? margins.unnamed : margins.any
    if (!latest || startOf(other) !== latest) return margins.any
    // In "students in classes of the history department", the department can be the classes' though the students' is nearer.
    if (fansOut(latest, tree)) return margins.chained
    return areDirect(other) ? margins.direct : margins.any
  }
  return others.find((other) => other.cost - best.cost < marginFor(other))
}

function favour({ steps }: Route, wanted: Table[], tree: Step[], { via }: Router): number {
  const start = steps[0]?.from
  // Of orders and their customers, products belong to the orders.
  const isCoarse = tree.some(({ from, to, up }) => (up ? to : from) === start)
  return (
    bonuses.namedKey * steps.filter(({ key }) => via.some((named) => named.key === key)).length +
    bonuses.namedTable * steps.slice(0, -1).filter(({ to }) => wanted.includes(to)).length +
    (isCoarse ? 0 : bonuses.finerGrain)
  )
}

/**
 * Everything is related to everything through a table that both refer to. Unless the question names that table, such a
 * route is taken only when it is short, or when just one side is a plain list of the table's tags.
 */
function isFarFetched({ steps }: Route, wanted: Table[]): boolean {
  const isPairs = (table: Table) => table.fields.length === table.foreignKeys?.length
  return steps.some((step, index) => {
    const before = steps[index - 1]
    return (
      step.many &&
      before?.up &&
      !wanted.includes(step.from) &&
      steps.length > 2 &&
      isPairs(before.from) === isPairs(step.to)
    )
  })
}

/** Whether a row of the first table can have many rows of this one. */
function fansOut(table: Table, tree: Step[]): boolean {
  return pathTo(table, tree).some(({ many }) => many)
}
