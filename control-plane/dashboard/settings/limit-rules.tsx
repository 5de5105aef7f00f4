import './limits.css'
import { useQuery } from '@tanstack/react-query'
import { Plus, Trash2 } from 'lucide-react'
import { allOf, api, type Shapes } from '../api/client.ts'
import { Button, IconButton } from '../ui/button.tsx'
import { SelectField, TextField } from '../ui/fields.tsx'

export type Rule = Shapes['Limits']['rules'][number]

export const perNames = { workspace: 'Workspace', key: 'Each key', user: 'Each user', ip: 'Each IP address' }
export const unitNames = { requests: 'requests', tokens: 'model tokens' }

const pers = (['workspace', 'key', 'user', 'ip'] as const).map((value) => ({ value, label: perNames[value] }))
const units = (['requests', 'tokens'] as const).map((value) => ({ value, label: unitNames[value] }))
const periods = (['second', 'minute', 'hour', 'day', 'month'] as const).map((value) => ({ value, label: value }))

/** The names of the workspace's keys, by their ids. */
export function useKeyNames(): Map<string, string> {
  const { data = [] } = useQuery({
    queryKey: ['keys'],
    queryFn: () => allOf((after) => api.get('/api/v1/keys', { params: { query: { after } } })),
  })
  return new Map(data.map(({ id, name }) => [id, name]))
}

/** The fields of a list of limits, for a form. */
export function LimitRules({ rules, onChange }: { rules: Rule[]; onChange: (rules: Rule[]) => void }) {
  const added: Rule = { per: 'user', unit: 'requests', max: 60, period: 'minute' }
  return (
    <div className="stack tight">
      {rules.map((rule, at) => (
        <fieldset key={at} className="limit-rule" aria-label={`Limit ${at + 1}`}>
          <RuleFields rule={rule} onChange={(fields) => onChange(rules.with(at, { ...rule, ...fields }))} />
          <IconButton icon={Trash2} label={`Remove limit ${at + 1}`} onClick={() => onChange(rules.toSpliced(at, 1))} />
        </fieldset>
      ))}
      <div className="row">
        <Button small icon={Plus} onClick={() => onChange([...rules, added])}>
          Add a limit
        </Button>
      </div>
    </div>
  )
}

interface FieldsProps {
  rule: Rule
  onChange: (fields: Partial<Rule>) => void
}

function RuleFields({ rule, onChange }: FieldsProps) {
  return (
    <div className="limit-fields">
      <TextField
        label="At most"
        type="number"
        min={1}
        required
        value={rule.max || ''}
        onChange={(max) => onChange({ max: Number(max) })}
      />
      <SelectField label="Of" options={units} value={rule.unit} onChange={(unit) => onChange({ unit })} />
      <SelectField label="Per" options={periods} value={rule.period} onChange={(period) => onChange({ period })} />
      <SelectField label="For" options={pers} value={rule.per} onChange={(per) => onChange({ per, only: undefined })} />
      {rule.per === 'key' && <OnlyKey rule={rule} onChange={onChange} />}
      {(rule.per === 'user' || rule.per === 'ip') && (
        <TextField
          label="Only"
          placeholder={rule.per === 'user' ? 'Email or subject' : 'One address'}
          value={rule.only ?? ''}
          onChange={(only) => onChange({ only: only || undefined })}
        />
      )}
    </div>
  )
}

function OnlyKey({ rule: { only = '' }, onChange }: FieldsProps) {
  const names = new Map([['', 'Every key'], ...useKeyNames()])
  if (!names.has(only)) names.set(only, 'A revoked key')
  const options = [...names].map(([value, label]) => ({ value, label }))
  return (
    <SelectField
      label="Only"
      options={options}
      value={only}
      onChange={(only) => onChange({ only: only || undefined })}
    />
  )
}
