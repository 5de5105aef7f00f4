import type { Notice } from '../../../shared/errors.ts'
import { mentions } from '../../../shared/schema/mentions.ts'
import type { SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import type { KnownColumns, Policy, TableRule } from './document.ts'

/** What a policy gives of one table, as the schema now is. */
export interface Grant {
  table: Table
  rows?: string
  hiddenColumns: string[]
  maskedColumns: string[]
  /** Those that the row filter names. Their labels can list what tells one caller's rows from another's. */
  filterColumns: string[]
}

/** Whatever has changed since the policy was saved is withheld: a new column may be a hidden one under another name. */
export function grantsOf(policy: Policy, known: KnownColumns, { schema }: SchemaDocument) {
  const tables = new Map(schema.tables.map((table) => [table.name, table]))
  const grants = new Map<string, Grant>()
  const drift: Notice[] = []
  for (const [name, rule] of Object.entries(policy.tables)) {
    const table = tables.get(name)
    const before = known.get(name) ?? []
    const now = table?.fields.map((field) => field.name) ?? []
    const filterColumns = before.filter((column) => rule.rows !== undefined && mentions(rule.rows, column))
    const lost = [...(rule.hide ?? []), ...(rule.mask ?? []), ...filterColumns].find((column) => !now.includes(column))
    if (!table || lost !== undefined) {
      const why = table ? `its column "${lost}" is gone` : 'it is gone from the schema'
      drift.push({ code: 'table_withheld', message: `"${name}" is withheld, because ${why}.` })
      continue
    }
    const added = now.filter((column) => !before.includes(column) && isShown(rule, column))
    if (added.length > 0) {
      const message = `"${name}" has new columns, which are hidden until the policies are saved again: ${added.join(', ')}.`
      drift.push({ code: 'columns_withheld', message })
    }
    const hiddenColumns = now.filter((column) => added.includes(column) || !isShown(rule, column))
    const maskedColumns = (rule.mask ?? []).filter((column) => !hiddenColumns.includes(column))
    grants.set(name, { table, rows: rule.rows, hiddenColumns, maskedColumns, filterColumns })
  }
  return { grants, drift }
}

const isShown = ({ columns, hide }: TableRule, column: string) =>
  (columns?.includes(column) ?? true) && !hide?.includes(column)

/** What saving the policies shows for the first time, perhaps as a side effect of another edit. */
export function admittedColumns({ tables }: Policy, earlier: KnownColumns, now: KnownColumns): Notice[] {
  return Object.entries(tables).flatMap(([name, rule]) => {
    const before = earlier.get(name)
    const added = now.get(name)?.filter((column) => before?.includes(column) === false && isShown(rule, column)) ?? []
    const message = `"${name}" now shows its new columns: ${added.join(', ')}. Hide any that should not be seen.`
    return added.length > 0 ? { code: 'columns_admitted', message } : []
  })
}

/** A view reads its tables with the agent's role, past any rule for those tables. */
export function openViews({ tables: rules }: Policy, { schema }: SchemaDocument): Notice[] {
  const isOpen = ({ rows, columns, hide = [], mask = [] }: TableRule) => !rows && !columns && !hide[0] && !mask[0]
  if (Object.values(rules).every(isOpen)) return []
  const open = new Set(Object.entries(rules).flatMap(([name, rule]) => (isOpen(rule) ? name : [])))
  return schema.tables
    .filter(({ name, kind }) => open.has(name) && kind?.endsWith('view'))
    .map(({ name }) => ({
      code: 'open_view',
      message: `"${name}" is a view, and is shown whole: the rules for the tables that it reads do not apply inside it.`,
    }))
}

/** To be saved with the policies. `earlier` adds the columns that have gone, for a policy that still misses one. */
export function knownColumnsOf(policies: Policy[], { schema }: SchemaDocument, earlier?: KnownColumns): KnownColumns {
  const listed = new Set(policies.flatMap(({ tables }) => Object.keys(tables)))
  const columnsOf = ({ name, fields }: Table) =>
    new Set([...fields.map((field) => field.name), ...(earlier?.get(name) ?? [])])
  return new Map(
    schema.tables.filter(({ name }) => listed.has(name)).map((table) => [table.name, [...columnsOf(table)]]),
  )
}
