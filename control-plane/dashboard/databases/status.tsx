import type { Database } from '../api/queries.ts'
import { Badge, Notice, type Tone } from '../ui/states.tsx'

export const databasePath = ({ name }: { name: string }) => `/databases/${encodeURIComponent(name)}`

const looks: Record<Database['status'], [Tone, string]> = {
  ready: ['good', 'Ready'],
  pending: ['neutral', 'Connecting'],
  offline: ['warning', 'Offline'],
  failed: ['bad', 'Failed'],
}

export function StatusBadge({ database }: { database: Database }) {
  const [tone, label] = database.source === 'schema' ? (['neutral', 'Schema only'] as const) : looks[database.status]
  return (
    <Badge tone={tone} dot>
      {label}
    </Badge>
  )
}

/** Why the database cannot answer now, if it cannot. */
export function StatusNotice({ database: { status, error, agent, source } }: { database: Database }) {
  if (source === 'schema')
    return <Notice>This database has no agent, so Postern writes its SQL but cannot run it.</Notice>
  switch (status) {
    case 'ready':
      return null
    case 'failed':
      return <Notice tone="bad">{error}</Notice>
    case 'pending':
      return <Notice>Waiting for agent “{agent}” to read the schema.</Notice>
    case 'offline':
      return (
        <Notice tone="warning">
          {agent === null
            ? 'Its agent has been deleted. An admin can connect it through another, in its settings.'
            : `Agent “${agent}” is offline, or no longer serves this database. Queries can run once it is back.`}
        </Notice>
      )
  }
}
