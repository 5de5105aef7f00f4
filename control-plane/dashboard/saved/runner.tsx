import { Play, Radio, Square } from 'lucide-react'
import { useState } from 'react'
import { limits } from '../../../shared/limits.ts'
import { useCancellable } from '../api/cancellable.ts'
import { api } from '../api/client.ts'
import { named } from '../api/queries.ts'
import type { Rows } from '../results/grid.tsx'
import { CsvButton, Result } from '../results/result.tsx'
import { Button } from '../ui/button.tsx'
import { Badge, ErrorNotice, Notice } from '../ui/states.tsx'
import { ValueField } from './parameter-fields.tsx'
import { isOptional, textOf, valueOf } from './parameters.ts'
import type { SavedQuery } from './queries.ts'

type Values = Record<string, unknown>

interface Shown {
  params: Values
  result: Rows
  /** Why a watched result is not current. */
  pause?: string
}

/** A saved query's parameters as fields, and its result: once, or as it changes. */
export function Runner({ query }: { query: SavedQuery }) {
  const [texts, setTexts] = useState(() => new Map(query.params.map((each) => [each.name, textOf(each.default)])))
  const [shown, setShown] = useState<Shown>()
  const [mode, setMode] = useState<'run' | 'watch'>('run')
  const { maxRows } = limits

  async function run(params: Values, signal: AbortSignal) {
    const body = { params, maxRows }
    setShown({
      params,
      result: await api.post('/api/v1/saved-queries/{name}/run', { params: named(query), body, signal }),
    })
  }

  async function watch(params: Values, signal: AbortSignal) {
    // With no key, every change comes as a whole result.
    for await (const event of api.saved.watch(query.name, { params, key: [], maxRows }, { signal })) {
      if (event.type === 'result') setShown({ params, result: { ...event.result, stats: {} } })
      else setShown((now) => now && { ...now, pause: event.type === 'paused' ? event.problem.detail : undefined })
    }
  }

  const { start, cancel, error, isPending } = useCancellable((follow: typeof run, signal) => {
    const given = query.params.map((each) => [each.name, valueOf(each, texts.get(each.name) ?? '')] as const)
    return follow(Object.fromEntries(given), signal)
  })

  function begin(next: typeof mode) {
    setShown(undefined)
    setMode(next)
    start(next === 'run' ? run : watch)
  }

  const isLive = isPending && mode === 'watch'
  return (
    <div className="card stack">
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault()
          begin('run')
        }}
      >
        {query.params.length > 0 && (
          <div className="columns">
            {query.params.map((each) => (
              <ValueField
                key={each.name}
                parameter={each}
                label={each.name}
                hint={[each.type, isOptional(each) && 'optional', each.description].filter(Boolean).join(' · ')}
                required={each.default === undefined && !isOptional(each)}
                value={texts.get(each.name) ?? ''}
                onChange={(text) => setTexts(new Map(texts).set(each.name, text))}
              />
            ))}
          </div>
        )}
        <div className="row">
          <Button type="submit" variant="primary" icon={Play} busy={isPending && !isLive}>
            Run
          </Button>
          <Button
            icon={isPending ? Square : Radio}
            onClick={({ currentTarget }) =>
              isPending ? cancel() : currentTarget.form?.reportValidity() && begin('watch')
            }
          >
            {isPending ? 'Stop' : 'Watch'}
          </Button>
          <span className="grow" role="status">
            {isLive && shown && (
              <Badge dot tone={shown.pause ? 'warning' : 'good'}>
                {shown.pause ? 'Paused' : 'Live'}
              </Badge>
            )}
          </span>
          {shown && (
            <CsvButton
              name={query.name}
              read={(signal) => api.saved.csv(query.name, { params: shown.params }, { signal })}
            />
          )}
        </div>
      </form>
      <ErrorNotice error={error} />
      {isLive && shown?.pause && <Notice tone="warning">These rows may be out of date. {shown.pause}</Notice>}
      {shown && <Result result={shown.result} />}
    </div>
  )
}
