import './workbench.css'
import { useQuery } from '@tanstack/react-query'
import { ListTree, Play } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { limits } from '../../../shared/limits.ts'
import { useCancellable } from '../api/cancellable.ts'
import { api } from '../api/client.ts'
import { schemaQuery, type Database } from '../api/queries.ts'
import { DownloadButton, Result, type Statement } from '../results/result.tsx'
import { placeholdersIn } from '../saved/parameters.ts'
import { SaveButton } from '../saved/save-button.tsx'
import { Button } from '../ui/button.tsx'
import { CopyBox } from '../ui/copy.tsx'
import { useDebounced } from '../ui/debounce.ts'
import { ErrorNotice, Notice } from '../ui/states.tsx'
import { Editor } from './editor.tsx'
import type { Finding } from './findings.ts'

interface Props {
  database: Database
  initial: string
  onChange?: (sql: string) => void
  /** More to do with SQL that has run. */
  actions?: (sql: string) => ReactNode
}

async function check(body: Statement, signal: AbortSignal): Promise<Finding[]> {
  const { errors, warnings } = await api.post('/api/v1/check', { body, signal })
  return [
    ...errors.map(({ message }) => ({ severity: 'error' as const, message })),
    ...warnings.map(({ message }) => ({ severity: 'warning' as const, message })),
  ]
}

async function execute({ kind, ...statement }: Statement & { kind: 'run' | 'explain' }, signal: AbortSignal) {
  return kind === 'run'
    ? {
        kind,
        statement,
        result: await api.post('/api/v1/query', { body: { ...statement, maxRows: limits.maxRows }, signal }),
      }
    : { kind, ...(await api.post('/api/v1/explain', { body: statement, signal })) }
}

/** SQL by hand: checked while it is typed, then run or planned. */
export default function Workbench({ database, initial, onChange, actions }: Props) {
  const [sql, setSql] = useState(initial)
  const settled = useDebounced(sql, 500)
  const tables = useQuery({ ...schemaQuery(database), enabled: database.schemaVersion > 0 }).data
  const checked = useQuery({
    queryKey: ['check', database.id, settled],
    queryFn: ({ signal }) => check({ database: database.name, sql: settled }, signal),
    enabled: settled.trim() !== '' && placeholdersIn(settled).length === 0,
  })
  const findings = settled === sql ? checked.data : undefined
  const { start, cancel, data: outcome, error, isPending, startedAt } = useCancellable(execute)
  const send = (kind: 'run' | 'explain', text = sql) =>
    text.trim() && start({ kind, database: database.name, sql: text })

  function edit(text: string) {
    setSql(text)
    onChange?.(text)
  }

  return (
    <div className="stack">
      <Editor
        {...{ initial, tables, findings }}
        engine={database.engine}
        onChange={edit}
        onRun={(text) => send('run', text)}
      />
      <div className="row">
        <Button variant="primary" icon={Play} busy={isPending} disabled={!sql.trim()} onClick={() => send('run')}>
          Run
        </Button>
        {isPending ? (
          <Button onClick={cancel}>Cancel</Button>
        ) : (
          <Button icon={ListTree} disabled={!sql.trim()} onClick={() => send('explain')}>
            Plan
          </Button>
        )}
        <span className="muted small shortcut">{/Mac/.test(navigator.userAgent) ? '⌘' : 'Ctrl'} + Enter runs it</span>
        <span className="grow" />
        <SaveButton database={database.name} sql={sql} />
        {outcome?.kind === 'run' && (
          <>
            {outcome.statement.sql === sql && actions?.(sql)}
            <DownloadButton {...outcome.statement} />
          </>
        )}
      </div>
      {placeholdersIn(sql).length > 0 && <Notice>This SQL has parameters. It runs once it is a saved query.</Notice>}
      {findings
        ?.filter(({ message }) => !error || !message.startsWith(error.message))
        .map(({ severity, message }, index) => (
          <Notice key={index} tone={severity === 'error' ? 'bad' : 'warning'}>
            {message}
          </Notice>
        ))}
      <ErrorNotice error={error} />
      {outcome?.kind === 'run' && <Result key={startedAt} result={outcome.result} />}
      {outcome?.kind === 'explain' && (
        <div className="stack tight">
          <CopyBox label="plan" text={outcome.plan} />
          <p className="muted small">
            {Object.entries<number>(outcome.estimate ?? {})
              .map(([name, amount]) => `Estimated ${name}: ${amount.toLocaleString('en')}`)
              .join(' · ')}
          </p>
        </div>
      )}
    </div>
  )
}
