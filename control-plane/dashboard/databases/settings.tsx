import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { api, refresh } from '../api/client.ts'
import { agentsQuery, named, type Database } from '../api/queries.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog, Dialog } from '../ui/dialog.tsx'
import { Form } from '../ui/form.tsx'
import { Card, Section } from '../ui/page.tsx'
import { Loaded } from '../ui/states.tsx'
import { toast } from '../ui/toast.tsx'
import { ConnectionForm } from './connection/form.tsx'
import { ModelSeesChoice } from './model-sees.tsx'

const connections = {
  sealed: 'It is sealed to the agent, so it cannot be shown here. To change any part, enter all of it again.',
  agent: "It is set in the agent's own configuration, and never leaves that machine.",
  schema: 'There is none yet. With one, Postern also runs the SQL that it writes.',
}

export function SettingsTab({ database }: { database: Database }) {
  const [modelSees, setModelSees] = useState(database.modelSees)
  const [open, setOpen] = useState<'connection' | 'removal'>()
  const { name, source, agent } = database
  const close = () => setOpen(undefined)

  async function saveModelSees() {
    await api.patch('/api/v1/databases/{name}', { params: named(database), body: { modelSees } })
    await refresh('databases')
    toast('Saved.')
  }

  async function remove() {
    await api.delete('/api/v1/databases/{name}', { params: named(database) })
    await refresh('databases', 'conversations')
    navigate('/databases', { replace: true })
  }

  const connect = (source !== 'agent' || !agent) && (
    <Button onClick={() => setOpen('connection')}>{source === 'schema' ? 'Connect' : 'Change'}</Button>
  )
  return (
    <div className="stack readable">
      <Card>
        <Section title="Privacy" description="The built-in rules send nothing to a model, whatever is chosen here.">
          <Form submit="Save" onSubmit={saveModelSees}>
            <ModelSeesChoice value={modelSees} onChange={setModelSees} />
          </Form>
        </Section>
      </Card>
      <Card>
        <Section title="Connection" description={connections[source]} actions={connect} />
      </Card>
      <Card>
        <Section
          title="Remove from Postern"
          description="The database itself is not touched."
          actions={
            <Button variant="danger" onClick={() => setOpen('removal')}>
              Remove
            </Button>
          }
        />
      </Card>
      {open === 'connection' && <ConnectionDialog database={database} onClose={close} />}
      {open === 'removal' && (
        <ConfirmDialog title={`Remove “${name}”?`} action="Remove database" onConfirm={remove} onClose={close}>
          Postern forgets its schema with every edit and version, its knowledge, and the conversations about it.
          {source === 'agent' &&
            ' It is named on its agent, so it returns, without those, when that agent next connects.'}
        </ConfirmDialog>
      )}
    </div>
  )
}

function ConnectionDialog({ database, onClose }: { database: Database; onClose: () => void }) {
  return (
    <Dialog title={`Connect to “${database.name}”`} onClose={onClose} wide>
      <Loaded query={useQuery(agentsQuery)}>
        {(agents) => <ConnectionForm agents={agents} existing={database} onDone={onClose} onCancel={onClose} />}
      </Loaded>
    </Dialog>
  )
}
