import { useQuery } from '@tanstack/react-query'
import { Plus, Server } from 'lucide-react'
import { useState } from 'react'
import { Link } from 'wouter'
import type { Reply } from '../../client/client.ts'
import { api, refresh } from '../api/client.ts'
import { agentsQuery, type Agent } from '../api/queries.ts'
import { InstallCommands } from '../first-run/install-commands.tsx'
import { Button } from '../ui/button.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { Choices, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Section } from '../ui/page.tsx'
import { Empty, Loaded, Loading, Notice } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { AgentStatus, Latency, Versions, transportNames } from './agent-facts.tsx'
import { Named } from './named.tsx'
import { ShownOnce } from './shown-once.tsx'

export function Agents() {
  const agents = useQuery(agentsQuery)
  const [isAdding, setAdding] = useState(false)
  return (
    <Section
      title="Agents"
      description="An agent runs beside your databases and dials out to Postern, so no port has to be opened."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          New agent
        </Button>
      }
    >
      <Loaded query={agents}>
        {(rows) =>
          rows.length > 0 ? (
            <AgentTable rows={rows} />
          ) : (
            <Empty icon={Server} title="No agents yet">
              Create one, and run it on any machine that can reach your database.
            </Empty>
          )
        }
      </Loaded>
      {isAdding && <NewAgent onClose={() => setAdding(false)} />}
    </Section>
  )
}

function AgentTable({ rows }: { rows: Agent[] }) {
  return (
    <Table
      label="Agents"
      rows={rows}
      keyOf={({ id }) => id}
      columns={[
        {
          header: 'Name',
          cell: ({ id, name }) => <Named name={<Link href={`/settings/agents/${id}`}>{name}</Link>} />,
        },
        { header: 'Status', cell: (agent) => <AgentStatus agent={agent} /> },
        { header: 'Replicas', kind: 'detail', cell: ({ replicas }) => replicas.length },
        { header: 'Version', cell: ({ replicas }) => <Versions replicas={replicas} /> },
        { header: 'Latency', kind: 'detail', cell: ({ replicas }) => <Latency replicas={replicas} /> },
      ]}
    />
  )
}

const transports = [
  { value: 'grpc', label: transportNames.grpc, hint: 'Dials Postern itself.' },
  { value: 'nats', label: transportNames.nats, hint: 'Dials the NATS server that Postern was started with.' },
] as const

function NewAgent({ onClose }: { onClose: () => void }) {
  const [name, setName] = useState('')
  const [transport, setTransport] = useState<Agent['transport']>('grpc')
  const [created, setCreated] = useState<Reply<'post', '/api/v1/agents'>>()
  const agents = useQuery({ ...agentsQuery, refetchInterval: 1000 })

  async function create() {
    setCreated(await api.post('/api/v1/agents', { body: { name: name.trim(), transport } }))
    await refresh('agents')
  }

  if (created) {
    const isOnline = agents.data?.some(({ id, online }) => online && id === created.id)
    return (
      <ShownOnce title={`Install ${created.name}`} onClose={onClose}>
        <InstallCommands token={created.token} commands={created.commands} />
        {isOnline ? <Notice tone="good">The agent is online.</Notice> : <Loading label="Waiting for it to connect" />}
      </ShownOnce>
    )
  }
  return (
    <Dialog title="New agent" onClose={onClose}>
      <Form submit="Create agent" onSubmit={create} onCancel={onClose}>
        <TextField label="Name" hint="Where it runs, such as eu-office." required value={name} onChange={setName} />
        <Choices label="Transport" options={transports} value={transport} onChange={setTransport} />
      </Form>
    </Dialog>
  )
}
