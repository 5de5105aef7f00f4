import type { Notice } from '../../../../shared/errors.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import type { Router } from '../query/router.ts'
import { isPeople, profileOf } from '../schema/profile.ts'
import { routesBetween } from '../schema/routes.ts'

/** What composing one reading works with. It adds its assumptions to `notes`. */
export interface Workbench {
  vocabulary: Vocabulary
  router: Router
  notes: Notice[]
}

/** Whether a row of one table has at most one row of the other. */
export function determines(from: Table, to: Table, { router }: Workbench): boolean {
  const routes = routesBetween(router.graph, from, to)
  const named = routes.find(({ steps }) => steps.every((step) => router.via.some(({ key }) => key === step.key)))
  return from === to || ((named ?? routes[0])?.steps.every(({ many }) => !many) ?? false)
}

/** Whether two tables hold the same things. Rows with no name of their own are those they refer to: a pilot is a person. */
export function isSameThing(table: Table, other: Table, bench: Workbench): boolean {
  const isUnnamed = profileOf(table, bench.vocabulary).label.length === 0
  return (
    determines(table, other, bench) &&
    (determines(other, table, bench) || (isUnnamed && isPeople(other, bench.vocabulary)))
  )
}
