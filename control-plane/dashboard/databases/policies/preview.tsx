import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { allOf, api, type Shapes } from '../../api/client.ts'
import { named, type Database } from '../../api/queries.ts'
import { Result } from '../../results/result.tsx'
import { SqlText } from '../../results/sql-text.tsx'
import { SelectField, TextArea } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { Section } from '../../ui/page.tsx'
import { Notice } from '../../ui/states.tsx'
import { Table } from '../../ui/table.tsx'
import { titleOf, type Policy } from './edit.ts'

type Seen = Shapes['PolicyPreview']

const code = { className: 'mono', spellCheck: false, autoCapitalize: 'off' }
const mostTables = 100

async function listCallers() {
  const [members, keys] = await Promise.all([
    allOf((after) => api.get('/api/v1/members', { params: { query: { after } } })),
    allOf((after) => api.get('/api/v1/keys', { params: { query: { after } } })),
  ])
  return [
    ...members.map(({ id, email }) => ({ value: id, label: `Member ${email}`, as: { member: id } })),
    ...keys.map(({ id, name }) => ({ value: id, label: `Key ${name}`, as: { key: id } })),
  ]
}

function parseClaims(text: string): Record<string, unknown> {
  const advice = 'The claims must be a JSON object, such as {"role": "rep"}.'
  let claims: unknown
  try {
    claims = JSON.parse(text || '{}')
  } catch (cause) {
    throw new Error(advice, { cause })
  }
  if (typeof claims !== 'object' || claims === null || Array.isArray(claims)) throw new Error(advice)
  return { ...claims }
}

export function Preview({ database, policies }: { database: Database; policies: Policy[] }) {
  const callers = useQuery({ queryKey: ['members', 'keys'], queryFn: listCallers }).data ?? []
  const [who, setWho] = useState('')
  const [claims, setClaims] = useState('')
  const [sql, setSql] = useState('')
  // What was seen says nothing of policies that have been saved since.
  const [last, setLast] = useState<{ seen: Seen; under: Policy[] }>()

  async function preview() {
    setLast(undefined)
    const as = callers.find(({ value }) => value === who)?.as ?? { claims: parseClaims(claims) }
    const body = { as, sql: sql.trim() || undefined }
    const seen = await api.post('/api/v1/databases/{name}/policies/preview', { params: named(database), body })
    setLast({ seen, under: policies })
  }

  return (
    <Section title="Preview" description="See the database as somebody else does.">
      <Form submit="Preview" onSubmit={preview}>
        <SelectField
          label="As"
          options={[{ value: '', label: 'An end user' }, ...callers]}
          value={who}
          onChange={setWho}
        />
        {who === '' && (
          <TextArea
            {...code}
            label="Claims"
            rows={2}
            placeholder='{"role": "rep", "region": "EU"}'
            value={claims}
            onChange={setClaims}
          />
        )}
        <TextArea
          {...code}
          label="Query"
          hint="Optional. It runs with their rights."
          rows={2}
          value={sql}
          onChange={setSql}
        />
      </Form>
      <div className="stack" aria-live="polite">
        {last?.under === policies && <Outcome seen={last.seen} policies={policies} />}
      </div>
    </Section>
  )
}

function Outcome({ seen, policies }: { seen: Seen; policies: Policy[] }) {
  const { access, policy, reason, values = {}, schema, sql, result } = seen
  const title = policy === undefined ? undefined : titleOf(policies[policy], policy)
  if (access === 'denied')
    return (
      <Notice tone="warning">
        Denied{title && ` by ${title}`}. {reason}
      </Notice>
    )
  const tables = schema?.schema.tables ?? []
  const bound = Object.entries(values).map(([name, value]) => `:${name} = ${JSON.stringify(value)}`)
  return (
    <>
      {access === 'full' ? (
        <Notice>No policy applies to them, so they see the whole database.</Notice>
      ) : (
        <Notice tone="good">
          {title} applies
          {bound.length > 0 && (
            <>
              , with <code>{bound.join(', ')}</code>
            </>
          )}
          .
        </Notice>
      )}
      {access === 'restricted' && tables.length > 0 && (
        <Table
          label="What they see"
          rows={tables.slice(0, mostTables)}
          keyOf={({ name }) => name}
          columns={[
            { header: 'Table', cell: ({ name }) => <code>{name}</code> },
            {
              header: 'Columns',
              cell: ({ fields, masked }) =>
                fields.map(({ name }) => (masked?.includes(name) ? `${name} (masked)` : name)).join(', '),
            },
          ]}
        />
      )}
      {access === 'restricted' && tables.length > mostTables && (
        <p className="muted small">And {tables.length - mostTables} more tables.</p>
      )}
      {sql && <SqlText sql={sql} />}
      {result && <Result result={result} />}
    </>
  )
}
