import { SqlText } from '../results/sql-text.tsx'
import { Button } from '../ui/button.tsx'
import { CopyBox } from '../ui/copy.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { Badge } from '../ui/states.tsx'
import type { Filters } from './filters.tsx'
import { callerKindOf, durationOf, kindNames, type Entry } from './words.ts'

const mild = ['forbidden', 'rate_limited', 'unauthorized', 'not_understood']

export function Outcome({ entry: { outcome } }: { entry: Entry }) {
  if (outcome === 'ok') return <Badge tone="good">OK</Badge>
  const tone = outcome === 'cancelled' ? 'neutral' : mild.includes(outcome) ? 'warning' : 'bad'
  return <Badge tone={tone}>{outcome.replaceAll('_', ' ')}</Badge>
}

function factsOf(entry: Entry) {
  const { inputTokens, outputTokens } = entry.usage
  return {
    When: new Date(entry.at).toLocaleString(),
    [callerKindOf(entry) ?? 'Caller']: entry.caller.name,
    From: entry.address,
    Surface: entry.surface,
    Database: entry.database,
    Webhook: entry.webhook,
    'Saved query': entry.savedQuery,
    Outcome: <Outcome entry={entry} />,
    Reason: entry.reason?.replaceAll('_', ' '),
    Limit: entry.limit,
    Took: `${durationOf(entry)}${entry.cached ? ', from the cache' : ''}`,
    Rows: entry.rowCount?.toLocaleString('en'),
    Translator: entry.translator,
    Model: entry.model,
    Tokens:
      inputTokens + outputTokens > 0 &&
      `${inputTokens.toLocaleString('en')} in, ${outputTokens.toLocaleString('en')} out`,
    Route: entry.route && <code>{entry.route}</code>,
    Target: Object.values(entry.target ?? {}).join(', '),
    Request: entry.requestId && <code>{entry.requestId}</code>,
  }
}

interface Props {
  entry: Entry
  onFilter: (changes: Filters) => void
  onClose: () => void
}

export function EntryDialog({ entry, onFilter, onClose }: Props) {
  const { question, action, sql, change, caller, surface, savedQuery } = entry
  const narrow = (label: string, changes: Filters) => (
    <Button
      small
      onClick={() => {
        onFilter(changes)
        onClose()
      }}
    >
      {label}
    </Button>
  )
  return (
    <Dialog wide title={kindNames[entry.kind]} onClose={onClose}>
      {(question ?? action) && <p className="history-question">{question ?? action}</p>}
      {sql && <SqlText sql={sql} />}
      {change !== undefined && <CopyBox label="What was sent" text={JSON.stringify(change, undefined, 2)} />}
      <dl className="history-facts">
        {Object.entries(factsOf(entry)).map(
          ([name, value]) =>
            value && (
              <div key={name}>
                <dt className="muted small">{name}</dt>
                <dd>{value}</dd>
              </div>
            ),
        )}
      </dl>
      <div className="row">
        {narrow('Only this caller', { caller: caller.id })}
        {narrow('Only this surface', { surface })}
        {savedQuery && narrow('Only this saved query', { savedQuery })}
      </div>
    </Dialog>
  )
}
