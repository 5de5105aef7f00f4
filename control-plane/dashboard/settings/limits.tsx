import './limits.css'
import { useQuery } from '@tanstack/react-query'
import { Gauge, Pencil } from 'lucide-react'
import { useState } from 'react'
import { api, refresh, type Shapes } from '../api/client.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog, Dialog } from '../ui/dialog.tsx'
import { Form } from '../ui/form.tsx'
import { Time } from '../ui/format.tsx'
import { Section } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { LimitRules, perNames, unitNames, useKeyNames, type Rule } from './limit-rules.tsx'
import { Named } from './named.tsx'

type RuleInUse = Shapes['Limits']['use'][number]

export function Limits() {
  const limits = useQuery({
    queryKey: ['limits'],
    queryFn: () => api.get('/api/v1/limits'),
    refetchInterval: 5000,
    staleTime: 0,
  })
  const [dialog, setDialog] = useState<'edit' | 'reset'>()
  const close = () => setDialog(undefined)
  const { data } = limits
  return (
    <>
      <Section
        title="Limits"
        description="No limit ever keeps an admin from this page."
        actions={
          data && (
            <>
              {!data.isDefault && <Button onClick={() => setDialog('reset')}>Use the defaults</Button>}
              <Button variant="primary" icon={Pencil} onClick={() => setDialog('edit')}>
                Edit limits
              </Button>
            </>
          )
        }
      >
        <Loaded query={limits}>
          {({ use }) =>
            use.length > 0 ? <UseTable label="Limits" rows={use} /> : <Empty icon={Gauge} title="No limits" />
          }
        </Loaded>
      </Section>
      {data && data.operator.length > 0 && (
        <Section
          title="Set by the operator"
          description="Only whoever runs this control plane can raise these. Tokens of the workspace's own providers do not count."
        >
          <UseTable label="The operator's limits" rows={data.operator} />
        </Section>
      )}
      {data && dialog === 'edit' && <EditLimits saved={data.rules} onClose={close} />}
      {dialog === 'reset' && (
        <ConfirmDialog
          title="Use the default limits?"
          action="Replace the limits"
          onConfirm={() => api.delete('/api/v1/limits').then(() => refresh('limits'))}
          onClose={close}
        >
          The defaults stop only a runaway program. The limits that are set now will be gone.
        </ConfirmDialog>
      )}
    </>
  )
}

function UseTable({ label, rows }: { label: string; rows: RuleInUse[] }) {
  const keyNames = useKeyNames()
  const nameOf = ({ per }: Rule, who: string) => (per === 'key' ? (keyNames.get(who) ?? 'A revoked key') : who)
  return (
    <Table
      label={label}
      rows={rows}
      keyOf={(_row, index) => index}
      columns={[
        {
          header: 'Limit',
          cell: ({ rule }) => (
            <Named
              name={`${rule.max.toLocaleString('en')} ${unitNames[rule.unit]} per ${rule.period}`}
              detail={rule.only === undefined ? perNames[rule.per] : `Only ${nameOf(rule, rule.only)}`}
            />
          ),
        },
        {
          header: 'Current use',
          cell: ({ rule, use }) => (
            <div className="stack tight">
              {use.length === 0 && <span className="muted">None</span>}
              {use.map((one, index) => (
                <Use key={index} {...one} who={nameOf(rule, one.who)} max={rule.max} />
              ))}
            </div>
          ),
        },
      ]}
    />
  )
}

function Use({ who, used, resetsAt, max }: RuleInUse['use'][number] & { max: number }) {
  const share = Math.min(used / max, 1)
  const level = share === 1 ? 'spent' : share >= 0.8 ? 'near' : ''
  return (
    <div className="limit-use small">
      <span>
        {who && `${who}: `}
        <strong>{used.toLocaleString('en')}</strong>
        <span className="muted">
          {share === 1 && ' · used up'} · resets{' '}
          {Date.parse(resetsAt) - Date.now() < 60_000 ? 'within a minute' : <Time at={resetsAt} />}
        </span>
      </span>
      <div className={`limit-bar ${level}`} aria-hidden>
        <div style={{ width: `${share * 100}%` }} />
      </div>
    </div>
  )
}

function EditLimits({ saved, onClose }: { saved: Rule[]; onClose: () => void }) {
  const [rules, setRules] = useState(saved)

  async function save() {
    await api.put('/api/v1/limits', { body: { rules } })
    await refresh('limits')
    onClose()
  }

  return (
    <Dialog wide title="Edit limits" onClose={onClose}>
      <Form submit="Save limits" onSubmit={save} onCancel={onClose}>
        <p className="muted">
          A user is a signed-in member or an end user. A limit for only one key, user or address takes the place of the
          general one with the same unit and period. Days and months are counted in UTC.
        </p>
        <LimitRules rules={rules} onChange={setRules} />
      </Form>
    </Dialog>
  )
}
