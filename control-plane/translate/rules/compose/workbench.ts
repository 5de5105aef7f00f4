import type { Notice } from '../../../../shared/errors.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import type { Router } from '../query/router.ts'
import type { Column } from '../schema/columns.ts'
import { profileOf } from '../schema/profile.ts'
import { routesBetween } from '../schema/routes.ts'

/** What composing one reading works with. It adds its assumptions to `notes`. */
export interface Workbench {
  vocabulary: Vocabulary
  router: Router
  notes: Notice[]
}

/** Whether a row of one table has at most one row of the other. */
export function determines(from: Table, to: Table, { router }: Workbench): boolean {
  return from === to || (routesBetween(router.graph, from, to)[0]?.steps.every(({ many }) => !many) ?? false)
}

/** Whether the column is what its table's rows go by: their label or their key. */
export function isRowName(column: Column | undefined, { vocabulary }: Workbench): boolean {
  if (!column) return false
  const { key, label } = profileOf(column.table, vocabulary)
  return key.includes(column) || label.includes(column)
}
