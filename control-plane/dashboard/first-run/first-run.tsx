import './first-run.css'
import { useQuery } from '@tanstack/react-query'
import { Check } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { Link } from 'wouter'
import { api, refresh } from '../api/client.ts'
import { agentsQuery, databasesQuery, type Agent, type Database } from '../api/queries.ts'
import { startConversation } from '../ask/conversation.ts'
import { QuestionList } from '../ask/question-list.tsx'
import { useStarters } from '../ask/suggestions.ts'
import { ConnectionForm } from '../databases/connection/form.tsx'
import { LinkButton } from '../ui/button.tsx'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Page } from '../ui/page.tsx'
import { Spinner } from '../ui/spinner.tsx'
import { Loaded } from '../ui/states.tsx'
import { InstallCommands, type Issued } from './install-commands.tsx'

/** The step follows from what the workspace has, so the guide can be left and resumed. */
export default function FirstRun() {
  const agents = useQuery({ ...agentsQuery, refetchInterval: 1000 })
  const databases = useQuery({ ...databasesQuery, refetchInterval: 2000 })
  return (
    <Page
      title="Connect your first database"
      description="It stays in your network, and you open no port. An agent beside it dials out to Postern."
      width="narrow"
    >
      <Loaded query={agents}>
        {(agents) => (
          <Loaded query={databases}>{(databases) => <Steps agents={agents} databases={databases} />}</Loaded>
        )}
      </Loaded>
    </Page>
  )
}

function Steps({ agents, databases }: { agents: Agent[]; databases: Database[] }) {
  const [issued, setIssued] = useState<Issued & { agentId: string }>()
  const agent = agents.find(({ id }) => id === issued?.agentId) ?? agents.find(({ online }) => online) ?? agents[0]
  const database = databases.find(({ status, source }) => status === 'ready' && source !== 'schema')
  const host = agent?.replicas[0]?.hostname
  const current = database ? 4 : agent?.online ? 3 : agent ? 2 : 1

  async function create(name: string) {
    const created = await api.post('/api/v1/agents', { body: { name } })
    setIssued({ ...created, agentId: created.id })
    await refresh('agents')
  }

  async function reissue({ id }: Agent) {
    setIssued({
      ...(await api.post('/api/v1/agents/{agent}/tokens', { params: { path: { agent: id } } })),
      agentId: id,
    })
    await refresh('agents')
  }

  return (
    <>
      <ol className="steps">
        <Step number={1} current={current} title="Create an agent" done={agent?.name}>
          <NameAgent onCreate={create} />
        </Step>
        <Step
          number={2}
          current={current}
          title="Start it beside your database"
          done={host ? `Online, on ${host}` : undefined}
        >
          {issued ? (
            <>
              <p>Run this where the database can be reached. The token in it is shown only now.</p>
              <InstallCommands {...issued} />
            </>
          ) : (
            agent && (
              <Form submit="Create a new token" onSubmit={() => reissue(agent)}>
                <p>Start the agent with its token. If that is lost, create a new one.</p>
              </Form>
            )
          )}
          <p className="row muted" role="status">
            <Spinner /> Waiting for the agent to come online…
          </p>
        </Step>
        <Step number={3} current={current} title="Add the database" done={database?.name}>
          {agent && <ConnectionForm agents={[agent]} />}
        </Step>
        <Step number={4} current={current} title="Ask a question">
          {database && <FirstQuestion database={database} />}
        </Step>
      </ol>
      {!database && (
        <p className="muted">
          Only need the SQL? <Link href="/import-schema">Import a schema</Link>, with no agent.
        </p>
      )}
    </>
  )
}

interface StepProps {
  number: number
  current: number
  title: string
  /** What came of it. */
  done?: string
  children: ReactNode
}

function Step({ number, current, title, done, children }: StepProps) {
  const isDone = number < current
  return (
    <li aria-current={number === current ? 'step' : undefined} data-done={isDone}>
      <span className="step-mark">{isDone ? <Check role="img" aria-label="Done" /> : number}</span>
      <div className="stack">
        <div className="row step-title">
          <h2>{title}</h2>
          <span className="muted" role="status">
            {isDone && done}
          </span>
        </div>
        {number === current && children}
      </div>
    </li>
  )
}

function NameAgent({ onCreate }: { onCreate: (name: string) => Promise<void> }) {
  const [name, setName] = useState('production')
  return (
    <Form submit="Create agent" onSubmit={() => onCreate(name.trim())}>
      <TextField
        label="Agent name"
        hint="Name it for the network that it runs in. One agent serves many databases."
        required
        autoFocus
        value={name}
        onChange={setName}
      />
    </Form>
  )
}

function FirstQuestion({ database }: { database: Database }) {
  return (
    <>
      <QuestionList
        label="Suggested questions"
        questions={useStarters(database)}
        onAsk={(question) => startConversation(database, question)}
      />
      <div className="row">
        <LinkButton href="/">Ask your own</LinkButton>
      </div>
      <p className="muted">
        The built-in rules answer with no key. For freer wording and harder questions,{' '}
        <Link href="/settings/models">add a model</Link>.
      </p>
    </>
  )
}
