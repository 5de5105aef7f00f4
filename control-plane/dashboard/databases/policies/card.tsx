import type { ReactNode } from 'react'
import { Badge, Notice } from '../../ui/states.tsx'
import { Table } from '../../ui/table.tsx'
import { kinds, kindsOf, type Policy, type TableRule } from './edit.ts'

interface Props {
  title: string
  policy: Policy
  warnings: string[]
  actions: ReactNode
}

export function PolicyCard({ title, policy, warnings, actions }: Props) {
  const rules = Object.entries(policy.tables)
  const holds = kinds.filter(({ value }) => kindsOf(policy).includes(value))
  return (
    <article className="card stack tight policy" aria-label={title}>
      <div className="row">
        <h3>{title}</h3>
        {holds.map(({ label }) => (
          <Badge key={label}>{label}</Badge>
        ))}
        <div className="row end policy-actions">{actions}</div>
      </div>
      <p className="muted">
        {policy.when ? (
          <>
            When <code>{policy.when}</code>
          </>
        ) : (
          'Always'
        )}
      </p>
      {Object.entries(policy.bind ?? {}).map(([name, expression]) => (
        <p key={name} className="muted">
          <code>:{name}</code> is <code>{expression}</code>
        </p>
      ))}
      {warnings.map((message) => (
        <Notice key={message} tone="warning">
          {message}
        </Notice>
      ))}
      {rules.length === 0 ? (
        <p className="muted">It shows no table.</p>
      ) : (
        <Table
          label={`Tables of ${title}`}
          rows={rules}
          keyOf={([name]) => name}
          columns={[
            { header: 'Table', cell: ([name]) => <code>{name}</code> },
            { header: 'Rows', cell: ([, { rows }]) => (rows ? <code>{rows}</code> : 'All') },
            { header: 'Columns', cell: ([, rule]) => describeColumns(rule) },
          ]}
        />
      )}
    </article>
  )
}

function describeColumns({ columns, hide = [], mask = [] }: TableRule): string {
  const parts = [
    columns && `Only ${columns.join(', ') || 'the count of rows'}`,
    hide.length > 0 && `Hides ${hide.join(', ')}`,
    mask.length > 0 && `Masks ${mask.join(', ')}`,
  ]
  return parts.filter(Boolean).join(' · ') || 'All'
}
