import type { Database } from '../../api/queries.ts'

export function PoliciesTab(_props: { database: Database }) {
  return null
}
