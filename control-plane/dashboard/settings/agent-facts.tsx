// What the list of agents and the page of one both show.
import type { Agent } from '../api/queries.ts'
import { Time } from '../ui/format.tsx'
import { Badge } from '../ui/states.tsx'

type Replicas = Pick<Agent, 'replicas'>

export const transportNames = { grpc: 'gRPC', nats: 'NATS' }

const none = <span className="muted">–</span>

export function AgentStatus({ agent: { online, lastSeenAt } }: { agent: Agent }) {
  return (
    <span className="row">
      <Badge dot tone={online ? 'good' : lastSeenAt ? 'bad' : 'neutral'}>
        {online ? 'Online' : lastSeenAt ? 'Offline' : 'Never connected'}
      </Badge>
      {!online && lastSeenAt && (
        <span className="muted small">
          seen <Time at={lastSeenAt} />
        </span>
      )}
    </span>
  )
}

export function Versions({ replicas }: Replicas) {
  if (replicas.length === 0) return none
  return (
    <span className="row">
      {[...new Set(replicas.map(({ version }) => version))].join(', ')}
      {replicas.some(({ outdated }) => outdated) && <Badge tone="warning">Out of date</Badge>}
    </span>
  )
}

/** Of the slowest. */
export function Latency({ replicas }: Replicas) {
  const measured = replicas.flatMap(({ latencyMs }) => latencyMs ?? [])
  if (measured.length === 0) return none
  const ms = Math.max(...measured)
  return <span className="settings-nowrap">{ms.toFixed(ms < 10 ? 1 : 0)} ms</span>
}
