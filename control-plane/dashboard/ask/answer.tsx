import { Pencil, Play, X } from 'lucide-react'
import { Suspense, lazy, useState, type ReactNode } from 'react'
import { limits } from '../../../shared/limits.ts'
import { useCancellable } from '../api/cancellable.ts'
import { api } from '../api/client.ts'
import type { Database } from '../api/queries.ts'
import { DownloadButton, Result, type Statement, Warnings } from '../results/result.tsx'
import { SqlText } from '../results/sql-text.tsx'
import { SaveButton } from '../saved/save-button.tsx'
import { LazyWorkbench } from '../sql/lazy-workbench.tsx'
import { Button, IconButton } from '../ui/button.tsx'
import { Badge, ErrorNotice, Loading } from '../ui/states.tsx'
import { Tabs } from '../ui/tabs.tsx'
import type { Answer, Translation } from './conversation.ts'
import { VerifyButton } from './verify.tsx'

export interface Asked {
  database: Database
  question: string
  isFollowUp: boolean
}

const Chart = lazy(() => import('../results/chart.tsx'))

export function AnswerView({ answer, asked }: { answer: Answer; asked: Asked }) {
  const { queries } = answer
  const only = queries.length === 1 ? queries[0] : undefined
  const chart = answer.chart && (
    <Suspense fallback={<Loading label="Drawing the chart" />}>
      <Chart chart={answer.chart} />
    </Suspense>
  )
  return (
    <>
      <p className="answer">{answer.answer}</p>
      <Warnings warnings={answer.warnings} />
      {chart && !only && <div className="card">{chart}</div>}
      {queries.map((query, index) => (
        <Editable key={index} sql={query.sql} asked={asked} isWhole={query === only}>
          {(editButton) => (
            <div className="card query">
              {!only && <h3>{query.purpose}</h3>}
              <Tabs
                label="Views of the result"
                tabs={[
                  ...(chart && only ? [{ label: 'Chart', content: chart }] : []),
                  { label: 'Table', content: <Result result={query} /> },
                  {
                    label: 'SQL',
                    content: (
                      <div className="stack tight">
                        {only && <p className="muted">{query.purpose}</p>}
                        <SqlText sql={query.sql} />
                      </div>
                    ),
                  },
                ]}
                actions={
                  <>
                    {editButton}
                    {!only && <SaveButton database={asked.database.name} sql={query.sql} description={query.purpose} />}
                    <DownloadButton database={asked.database.name} sql={query.sql} />
                  </>
                }
              />
            </div>
          )}
        </Editable>
      ))}
      <Evidence evidence={answer}>
        {only && <SaveButton database={asked.database.name} sql={only.sql} description={asked.question} />}
        {only && <VerifyButton {...asked} sql={only.sql} />}
      </Evidence>
    </>
  )
}

export function TranslationView({ translation, asked }: { translation: Translation; asked: Asked }) {
  return (
    <>
      <p className="answer">{translation.explanation}</p>
      <Warnings warnings={translation.warnings} />
      <SqlText sql={translation.sql} />
      <Evidence evidence={translation}>
        <SaveButton database={asked.database.name} sql={translation.sql} description={asked.question} />
        <VerifyButton {...asked} sql={translation.sql} />
      </Evidence>
    </>
  )
}

/** It runs only when asked to: opening a conversation must not cost a warehouse's money. */
export function EarlierQuery({ sql, asked }: { sql: string; asked: Asked }) {
  const statement = { database: asked.database.name, sql }
  const run = useCancellable((body: Statement, signal) =>
    api.post('/api/v1/query', { body: { ...body, maxRows: limits.maxRows }, signal }),
  )
  if (asked.database.source === 'schema') return <SqlText sql={sql} />
  return (
    <Editable sql={sql} asked={asked} isWhole>
      {(editButton) => (
        <div className="stack tight">
          <SqlText sql={sql} />
          <div className="row">
            <Button small icon={Play} busy={run.isPending} onClick={() => run.start(statement)}>
              Run again
            </Button>
            {run.isPending && (
              <Button small onClick={run.cancel}>
                Cancel
              </Button>
            )}
            {editButton}
            <SaveButton {...statement} description={asked.question} />
            <DownloadButton {...statement} />
          </div>
          <ErrorNotice error={run.error} />
          {run.data && <Result result={run.data} />}
        </div>
      )}
    </Editable>
  )
}

interface EditableProps {
  sql: string
  asked: Asked
  /** Whether this one query answers the question, and so can be its example. */
  isWhole: boolean
  children: (editButton: ReactNode) => ReactNode
}

/** An edit gets a card of its own, so that the sentence and the chart never stand over rows that they are not about. */
function Editable({ sql, asked, isWhole, children }: EditableProps) {
  const [isEditing, setEditing] = useState(false)
  const verify = (edited: string) => isWhole && <VerifyButton key={edited} {...asked} sql={edited} />
  return (
    <>
      {children(
        <Button
          small
          variant="ghost"
          icon={Pencil}
          aria-label="Edit SQL"
          aria-expanded={isEditing}
          onClick={() => setEditing(true)}
        >
          Edit
        </Button>,
      )}
      {isEditing && (
        <section className="card stack">
          <div className="row">
            <div className="grow">
              <h3>Your version</h3>
              <p className="muted small">A follow-up still builds on the SQL above.</p>
            </div>
            <IconButton small icon={X} label="Discard your version" onClick={() => setEditing(false)} />
          </div>
          <LazyWorkbench database={asked.database} initial={sql} actions={verify} />
        </section>
      )}
    </>
  )
}

const confidences = {
  high: { tone: 'good', label: 'High confidence' },
  medium: { tone: 'warning', label: 'Medium confidence' },
  low: { tone: 'bad', label: 'Low confidence' },
} as const

function Evidence({ evidence, children }: { evidence: Answer | Translation; children: ReactNode }) {
  const { confidence, translator, model, attempts } = evidence
  const { tone, label } = confidences[confidence]
  return (
    <div className="row">
      <Badge tone={tone} dot>
        {label}
      </Badge>
      <span className="muted small evidence">
        Written by {translator === 'rules' ? 'the built-in rules' : (model ?? 'the model')}
        {attempts > 1 && `, in ${attempts} attempts`}
      </span>
      {children}
    </div>
  )
}
