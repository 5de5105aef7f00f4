import { X } from 'lucide-react'
import type { Table } from '../../../../shared/schema/schema.ts'
import { IconButton } from '../../ui/button.tsx'
import { Checkbox, SelectField, TextField } from '../../ui/fields.tsx'
import { Notice } from '../../ui/states.tsx'
import type { TableRule } from './edit.ts'

interface Props {
  name: string
  /** Absent when it has gone from the schema. */
  table?: Table
  rule: TableRule
  onChange: (rule: TableRule | undefined) => void
}

const treatments = [
  { value: 'show', label: 'Show' },
  { value: 'mask', label: 'Mask' },
  { value: 'hide', label: 'Hide' },
]
const forGone = treatments.with(0, { value: 'show', label: 'Forget' })

function treatmentOf({ columns, hide, mask }: TableRule, column: string): string {
  if (hide?.includes(column) || columns?.includes(column) === false) return 'hide'
  return mask?.includes(column) ? 'mask' : 'show'
}

/** The rule that treats the columns so. `listsShown` spells it as the columns that exist, rather than those that do not. */
function ruleFor(
  rows: string | undefined,
  chosen: [column: string, treatment: string][],
  listsShown: boolean,
): TableRule {
  const those = (...wanted: string[]) => chosen.flatMap(([column, how]) => (wanted.includes(how) ? column : []))
  const [hide, mask] = [those('hide'), those('mask')]
  const exists = listsShown ? { columns: those('show', 'mask') } : hide.length > 0 && { hide }
  return { rows, ...exists, ...(mask.length > 0 && { mask }) }
}

/** What a policy gives of one table. */
export function RuleFields({ name, table, rule, onChange }: Props) {
  const present = table?.fields.map((field) => field.name) ?? []
  // A column that has gone stays listed until somebody lets go of it, since it may only have been renamed.
  const gone = [...(rule.hide ?? []), ...(rule.mask ?? [])].filter((column) => !present.includes(column))
  const chosen = [...new Set([...present, ...gone])].map((column): [string, string] => [
    column,
    treatmentOf(rule, column),
  ])
  const listsShown = rule.columns !== undefined

  function treat(column: string, treatment: string) {
    const next = chosen.map(([one, how]): [string, string] => [one, one === column ? treatment : how])
    onChange(
      ruleFor(
        rule.rows,
        next.filter(([one, how]) => how !== 'show' || present.includes(one)),
        listsShown,
      ),
    )
  }

  return (
    <fieldset className="policy-rule stack tight" aria-label={name}>
      <div className="row">
        <code className="grow">{name}</code>
        <IconButton small icon={X} label={`Remove ${name}`} onClick={() => onChange(undefined)} />
      </div>
      {!table && <Notice tone="warning">This table is no longer in the schema. Remove it to save.</Notice>}
      <TextField
        label={`Rows of ${name}`}
        hideLabel
        className="mono"
        spellCheck={false}
        autoCapitalize="off"
        placeholder="All rows, or a condition such as region = :region"
        value={rule.rows ?? ''}
        onChange={(rows) => onChange({ ...rule, rows: rows || undefined })}
      />
      <div className="policy-columns">
        {chosen.map(([column, treatment]) => (
          <div key={column} data-treatment={treatment}>
            <code className="truncate" title={column}>
              {column}
              {gone.includes(column) && ' (gone)'}
            </code>
            <SelectField
              label={`${name}.${column}`}
              hideLabel
              options={gone.includes(column) ? forGone : treatments}
              value={treatment}
              onChange={(next) => treat(column, next)}
            />
          </div>
        ))}
      </div>
      <Checkbox
        label="Keep later columns hidden, even when the policies are saved again"
        checked={listsShown}
        onChange={(isOn) => onChange(ruleFor(rule.rows, chosen, isOn))}
      />
    </fieldset>
  )
}
