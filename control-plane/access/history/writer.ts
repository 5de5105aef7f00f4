import { sql } from 'kysely'
import { systemCodeOf } from '../../../shared/errors.ts'
import { isOutage } from '../../store/store.ts'
import type { Foundation } from '../foundation.ts'

/** The least time between two writes. After a quiet spell an entry is written at once. */
const paceMs = 200
const batchCharacters = 1 << 20

/** Writes rows in batches, off the path of requests. While the store is away it keeps up to `maxCharacters` of them. */
export function createWriter({ store, log }: Pick<Foundation, 'store' | 'log'>, maxCharacters = 32 << 20) {
  const waiting: string[] = []
  let characters = 0
  let dropped = 0
  let notBefore = 0
  let timer: NodeJS.Timeout | undefined
  let writing = Promise.resolve()
  let isClosed = false

  function schedule(): void {
    if (isClosed) return
    timer ??= setTimeout(() => void flush(), Math.max(notBefore - performance.now(), 0)).unref()
  }

  /** Resolves, and never fails, once what was added before has been written or the store has proved to be away. */
  function flush(): Promise<void> {
    writing = writing.then(async () => {
      const pauseMs = await drain().then(
        () => paceMs,
        () => 5 * paceMs,
      )
      notBefore = performance.now() + pauseMs
      clearTimeout(timer)
      timer = undefined
      if (waiting.length > 0) schedule()
    })
    return writing
  }

  async function drain(): Promise<void> {
    for (let left = waiting.length; left > 0;) {
      let size = 0
      const last = waiting.findIndex((row, at) => (size += row.length) >= batchCharacters || at === left - 1)
      await write(waiting.slice(0, last + 1))
      waiting.splice(0, last + 1)
      characters -= size
      left -= last + 1
    }
  }

  /** Fails only in an outage. A row that the store refuses is left out, so that it cannot hold up the rest. */
  async function write(rows: string[]): Promise<void> {
    try {
      await insert(rows)
    } catch (error) {
      if (isOutage(error)) throw error
      if (rows.length > 1) for (const row of rows) await write([row])
      else log.error({ code: systemCodeOf(error) }, 'the store refused a history entry')
    }
  }

  const columns = sql`workspace_id, at, kind, caller_id, caller_name, surface, database, outcome,
    elapsed_ms, row_count, input_tokens, output_tokens, details`
  const insert = (rows: string[]) =>
    sql`
      INSERT INTO history (${columns})
      SELECT ${columns} FROM json_populate_recordset(NULL::history, ${`[${rows.join()}]`}) WITH ORDINALITY
      WHERE EXISTS (SELECT FROM workspaces WHERE workspaces.id = workspace_id)
      ORDER BY ordinality
    `.execute(store)

  return {
    add(row: string): void {
      if (characters + row.length > maxCharacters) {
        if (dropped++ % 1000 === 0)
          log.error({ dropped }, 'history entries are being lost: the store is not taking them')
        return
      }
      waiting.push(row)
      characters += row.length
      schedule()
    },
    flush,
    state: () => ({ waiting: waiting.length, dropped }),

    async close(): Promise<void> {
      isClosed = true
      await flush()
      if (waiting.length > 0) log.error({ dropped: waiting.length }, 'history entries were lost at shutdown')
    },
  }
}
