import { Lock } from 'lucide-react'
import { useState } from 'react'
import { engineOptions, type Agent, type Database } from '../../api/queries.ts'
import { Choices, SelectField, TextField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { Notice } from '../../ui/states.tsx'
import { ModelSeesChoice } from '../model-sees.tsx'
import { addDatabase, reconnectDatabase } from './connect.ts'
import { blankDetails, type Details } from './details.ts'
import { ConnectionFields } from './fields.tsx'

interface Props {
  agents: Agent[]
  /** The database whose connection is replaced. Without it, one is added. */
  existing?: Database
  onDone?: (database: Database) => void
  onCancel?: () => void
}

export function ConnectionForm({ agents, existing, onDone, onCancel }: Props) {
  const [details, setDetails] = useState<Details>({
    ...blankDetails,
    engine: existing?.engine ?? 'postgres',
    asUrl: false,
  })
  const [agentName, setAgentName] = useState(existing?.agent)
  const [name, setName] = useState('')
  const [modelSees, setModelSees] = useState<Database['modelSees']>('results')
  const agent = agents.find(({ name }) => name === agentName) ?? agents.find(({ online }) => online) ?? agents[0]
  const usualName = details.asUrl ? '' : (details.engine === 'bigquery' ? details.dataset : details.database).trim()

  async function submit() {
    if (!agent) throw new Error('There is no agent to reach it. Create one in Settings.')
    const database = existing
      ? await reconnectDatabase(existing, details, agent)
      : await addDatabase({ name: name.trim() || usualName, modelSees }, details, agent)
    onDone?.(database)
  }

  return (
    <Form submit={existing ? 'Save and test' : 'Test and add'} onSubmit={submit} onCancel={onCancel}>
      {(agents.length > 1 || !agent?.online) && (
        <SelectField
          label="Agent"
          hint={agent?.online ? undefined : 'This agent is offline. The connection is tested when it is back.'}
          value={agent?.name}
          options={agents.map(({ name }) => ({ value: name, label: name }))}
          onChange={setAgentName}
        />
      )}
      {!existing && (
        <Choices
          label="Engine"
          options={engineOptions}
          value={details.engine}
          onChange={(engine) => setDetails({ ...details, engine })}
        />
      )}
      <ConnectionFields details={details} onChange={setDetails} />
      {!existing && (
        <>
          <TextField
            label="Name in Postern"
            placeholder={usualName}
            required={!usualName}
            value={name}
            onChange={setName}
          />
          <ModelSeesChoice value={modelSees} onChange={setModelSees} />
        </>
      )}
      {isSecureContext ? (
        <p className="row muted small">
          <Lock />{' '}
          <span className="grow">The connection is sealed in this browser, and only the agent can open it.</span>
        </p>
      ) : (
        <Notice tone="warning">
          This page came over plain HTTP, where browsers offer no Web Crypto. The password will cross the network
          unencrypted, and be sealed only once it reaches the control plane. Open Postern over HTTPS to seal it here.
        </Notice>
      )}
    </Form>
  )
}
