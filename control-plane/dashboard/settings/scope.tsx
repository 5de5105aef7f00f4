import { useQuery } from '@tanstack/react-query'
import type { Shapes } from '../api/client.ts'
import { databasesQuery } from '../api/queries.ts'
import { Checkbox } from '../ui/fields.tsx'
import { Loaded } from '../ui/states.tsx'

/** What a key or an issuer is limited to. */
export type Scope = Pick<Shapes['Issuer'], 'databases' | 'actions'>

export const unlimited: Scope = { databases: null, actions: null }

export const isLimited = ({ databases, actions }: Scope) => databases !== null || actions !== null

export const describeScope = ({ databases, actions }: Scope) =>
  `${actions ? `Only ${actions.join(', ')}` : 'All actions'}, on ${databases?.join(', ') ?? 'all databases'}`

const actions = [
  { value: 'ask', hint: 'Gets answers to questions.' },
  { value: 'translate', hint: 'Gets SQL, and no rows.' },
  { value: 'query', hint: 'Runs SQL of its own.' },
  { value: 'schema', hint: 'Reads and searches schemas.' },
  { value: 'run', hint: 'Runs saved queries.' },
] as const

export function ScopeFields({ value, onChange }: { value: Scope; onChange: (scope: Scope) => void }) {
  const databases = useQuery(databasesQuery)
  // A name stays in a scope when its database is removed.
  const optionsAmong = (all: { name: string }[]) =>
    [...new Set([...all.map(({ name }) => name), ...(value.databases ?? [])])].map((name) => ({ value: name }))
  return (
    <>
      <Loaded query={databases}>
        {(all) => (
          <Limit
            label="Only some databases"
            options={optionsAmong(all)}
            chosen={value.databases}
            onChange={(databases) => onChange({ ...value, databases })}
          />
        )}
      </Loaded>
      <Limit
        label="Only some actions"
        options={actions}
        chosen={value.actions}
        onChange={(actions) => onChange({ ...value, actions })}
      />
    </>
  )
}

interface LimitProps<Value> {
  label: string
  options: readonly { value: Value; hint?: string }[]
  /** Null is no limit. */
  chosen: Value[] | null
  onChange: (chosen: Value[] | null) => void
}

function Limit<Value extends string>({ label, options, chosen, onChange }: LimitProps<Value>) {
  return (
    <>
      <Checkbox label={label} checked={chosen !== null} onChange={(isOn) => onChange(isOn ? [] : null)} />
      {chosen && (
        <div className="settings-limit" role="group" aria-label={label}>
          {options.length === 0 && <span className="muted">There are none yet.</span>}
          {options.map(({ value, hint }) => (
            <Checkbox
              key={value}
              label={value}
              hint={hint}
              checked={chosen.includes(value)}
              onChange={(isOn) => onChange(isOn ? [...chosen, value] : chosen.filter((other) => other !== value))}
            />
          ))}
        </div>
      )}
    </>
  )
}
