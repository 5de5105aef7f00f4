import { Download, X } from 'lucide-react'
import { useState } from 'react'
import { api } from '../api/client.ts'
import { Button } from '../ui/button.tsx'
import { counted } from '../ui/format.tsx'
import { saveFile } from '../ui/save-file.ts'
import { Notice } from '../ui/states.tsx'
import { toastError } from '../ui/toast.tsx'
import { Grid, type Rows } from './grid.tsx'

export type Statement = {
  database: string
  sql: string
}

interface Warned {
  warnings?: { message: string }[]
}

const bytes = new Intl.NumberFormat('en', { notation: 'compact', style: 'unit', unit: 'megabyte' })

export function Warnings({ warnings = [] }: Warned) {
  if (warnings.length === 0) return null
  return (
    <Notice tone="warning">
      <ul className="stack tight" aria-label="Warnings">
        {warnings.map(({ message }, index) => (
          <li key={index}>{message}</li>
        ))}
      </ul>
    </Notice>
  )
}

export function Result({ result }: { result: Rows & Warned }) {
  const { columns, rows, truncated, stats } = result
  const facts = [
    truncated ? `The first ${counted(rows.length, 'row')}; there are more` : counted(rows.length, 'row'),
    counted(columns.length, 'column'),
    stats.elapsedMs !== undefined && `${Math.ceil(stats.elapsedMs).toLocaleString('en')} ms`,
    stats.bytesBilled !== undefined && `${bytes.format(stats.bytesBilled / 1e6)} billed`,
    stats.cacheAgeMs !== undefined && `cached ${counted(Math.round(stats.cacheAgeMs / 1000), 'second')} ago`,
  ]
  return (
    <div className="stack tight">
      <Warnings warnings={result.warnings} />
      <Grid result={result} />
      <p className="muted small">{facts.filter(Boolean).join(' · ')}</p>
    </div>
  )
}

/** Runs the query again with no row cap. */
export function DownloadButton(statement: Statement) {
  return <CsvButton name={statement.database} read={(signal) => api.csv(statement, { signal })} />
}

/** A download that breaks off saves nothing. */
export function CsvButton({ name, read }: { name: string; read: (signal: AbortSignal) => AsyncIterable<Uint8Array> }) {
  const [running, setRunning] = useState<AbortController>()

  async function download() {
    const controller = new AbortController()
    setRunning(controller)
    try {
      // As blobs, which the browser can move to disk.
      const parts: Blob[] = []
      for await (const part of read(controller.signal)) parts.push(new Blob([part.slice()]))
      saveFile(`${name}.csv`, new Blob(parts, { type: 'text/csv' }))
    } catch (error) {
      if (!controller.signal.aborted) toastError(error)
    } finally {
      setRunning(undefined)
    }
  }

  return running ? (
    <Button small variant="ghost" icon={X} onClick={() => running.abort()}>
      Cancel download
    </Button>
  ) : (
    <Button small variant="ghost" icon={Download} aria-label="Download CSV" onClick={() => void download()}>
      CSV
    </Button>
  )
}
