import { useQuery } from '@tanstack/react-query'
import { Cable } from 'lucide-react'
import { useState } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { api, refresh } from '../api/client.ts'
import { agentsQuery, engineOptions, type Database } from '../api/queries.ts'
import { LinkButton } from '../ui/button.tsx'
import { SelectField, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Card, Page } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { ConnectionForm } from './connection/form.tsx'
import { SchemaFileField, uploadOf } from './schema-file.tsx'
import { databasePath } from './status.tsx'

const leave = () => navigate('/databases')

export function AddDatabasePage() {
  return (
    <Page
      title="Add a database"
      description="An agent in its network connects to it and reads its schema."
      width="narrow"
    >
      <Loaded query={useQuery(agentsQuery)}>
        {(agents) =>
          agents.length > 0 ? (
            <Card>
              <ConnectionForm
                agents={agents}
                onDone={(database) => navigate(databasePath(database))}
                onCancel={leave}
              />
            </Card>
          ) : (
            <Empty
              icon={Cable}
              title="First, an agent"
              action={
                <LinkButton href="/start" variant="primary">
                  Set up an agent
                </LinkButton>
              }
            >
              It is one small program that runs beside the database and only dials out.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  )
}

const engines = [{ value: '', label: 'As the file says' } as const, ...engineOptions]

export function ImportSchemaPage() {
  const [file, setFile] = useState<File>()
  const [typedName, setName] = useState('')
  const [engine, setEngine] = useState<Database['engine'] | ''>('')
  const fileName = file?.name.replace(/\.json$/i, '')

  async function add() {
    const body = { name: typedName.trim() || (fileName ?? ''), ...(engine && { engine }) }
    const database = await api.post('/api/v1/databases', { body, ...uploadOf(file, body) })
    await refresh('databases')
    navigate(databasePath(database))
  }

  return (
    <Page
      title="Import a schema"
      description="With a schema alone, Postern writes and checks SQL for you to run. You can connect an agent later."
      width="narrow"
    >
      <Card>
        <Form submit="Import" onSubmit={add} onCancel={leave}>
          <SchemaFileField onChoose={setFile} />
          <div className="columns">
            <TextField label="Name in Postern" placeholder={fileName} value={typedName} onChange={setName} />
            <SelectField label="Engine" options={engines} value={engine} onChange={setEngine} />
          </div>
        </Form>
      </Card>
    </Page>
  )
}
