import { useQuery } from '@tanstack/react-query'
import { ArrowLeft, ServerOff, Trash2 } from 'lucide-react'
import { useState } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { api, refresh } from '../api/client.ts'
import { agentsQuery, type Agent } from '../api/queries.ts'
import { Button, LinkButton } from '../ui/button.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { Time } from '../ui/format.tsx'
import { Page, Section } from '../ui/page.tsx'
import { Empty, Loaded, Notice } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { AgentStatus, Latency, Versions, transportNames } from './agent-facts.tsx'
import { Tokens, shortId } from './agent-tokens.tsx'
import { Named } from './named.tsx'

const back = (
  <LinkButton href="/settings/agents" icon={ArrowLeft}>
    All agents
  </LinkButton>
)

export function AgentPage({ id }: { id: string }) {
  return (
    <Loaded query={useQuery(agentsQuery)}>
      {(agents) => {
        const agent = agents.find((one) => one.id === id)
        if (agent) return <Details agent={agent} />
        return (
          <Page title="Agent">
            <Empty icon={ServerOff} title="This workspace has no such agent" action={back} />
          </Page>
        )
      }}
    </Loaded>
  )
}

function Details({ agent }: { agent: Agent }) {
  const [isDeleting, setDeleting] = useState(false)

  async function remove() {
    await api.delete('/api/v1/agents/{agent}', { params: { path: { agent: agent.id } } })
    navigate('/settings/agents', { replace: true })
    await refresh('agents', 'databases')
  }

  return (
    <Page
      title={agent.name}
      description={
        <span className="row">
          <AgentStatus agent={agent} /> Dials over {transportNames[agent.transport]}
        </span>
      }
      actions={
        <>
          {back}
          <Button icon={Trash2} onClick={() => setDeleting(true)}>
            Delete
          </Button>
        </>
      }
    >
      <Replicas agent={agent} />
      <Tokens agent={agent} />
      {isDeleting && (
        <ConfirmDialog
          title={`Delete ${agent.name}?`}
          action="Delete agent"
          onConfirm={remove}
          onClose={() => setDeleting(false)}
        >
          Its tokens stop working at once. Its databases keep their schemas, and are offline until you connect them
          again.
        </ConfirmDialog>
      )}
    </Page>
  )
}

function Replicas({ agent: { replicas } }: { agent: Agent }) {
  return (
    <Section title="Replicas" description="Run the agent on several machines with one token, and any of them can fail.">
      {replicas.some(({ outdated }) => outdated) && (
        <Notice tone="warning">A replica is older than Postern. To upgrade it, run the installer there again.</Notice>
      )}
      {replicas.length === 0 ? (
        <Empty icon={ServerOff} title="No replica is connected">
          To find out why, run <code>postern-agent doctor</code> where it is installed. To install it, make a new token.
        </Empty>
      ) : (
        <Table
          label="Replicas"
          rows={replicas}
          keyOf={({ id }) => id}
          columns={[
            { header: 'Host', cell: ({ hostname, platform }) => <Named name={hostname} detail={platform} /> },
            { header: 'Version', cell: (replica) => <Versions replicas={[replica]} /> },
            { header: 'Latency', cell: (replica) => <Latency replicas={[replica]} /> },
            { header: 'Token', kind: 'detail', cell: ({ tokenId }) => <code>{shortId(tokenId)}</code> },
            { header: 'Connected', kind: 'detail', cell: ({ connectedAt }) => <Time at={connectedAt} /> },
          ]}
        />
      )}
    </Section>
  )
}
