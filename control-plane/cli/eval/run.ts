import { PosternError } from '../../../shared/errors.ts'
import type { Client } from '../../client/client.ts'
import { withProgress } from '../terminal.ts'
import { attempt, type Attempt, type Choice } from './attempt.ts'
import type { Case } from './cases.ts'

interface Run {
  choice: Choice
  concurrency: number
  /** Called as each question ends, so that a run that is cut short has lost nothing. */
  onAttempt: (given: Case, attempt: Attempt) => void
}

const logEveryMs = 10_000

/** Stops before the first question if a database cannot run SQL: its score would measure nothing. */
export async function requireReady(client: Client, cases: Case[]): Promise<void> {
  for (const name of new Set(cases.map(({ database }) => database))) {
    const { status, source, error } = await client.get('/api/v1/databases/{name}', { params: { path: { name } } })
    const runsSql = cases.some(({ database, unanswerable }) => database === name && !unanswerable)
    if (source === 'schema' && runsSql) {
      throw new PosternError('agent_offline', `Database "${name}" has no agent, so its answers cannot be scored.`)
    }
    if (status === 'offline' || status === 'failed') {
      throw new PosternError('database_unavailable', `Database "${name}" is ${status}. ${error ?? 'Start its agent.'}`)
    }
  }
}

export function attemptAll(client: Client, cases: Case[], { choice, concurrency, onAttempt }: Run): Promise<Attempt[]> {
  return withProgress(`0 of ${cases.length}`, async (say) => {
    const attempts: Attempt[] = []
    let [right, loggedAt] = [0, Date.now()]
    function report() {
      const message = `${attempts.length} of ${cases.length}, ${right} right`
      say(message)
      if (process.stderr.isTTY || (Date.now() - loggedAt < logEveryMs && attempts.length < cases.length)) return
      console.error(message)
      loggedAt = Date.now()
    }

    // The workers share one generator, which closes for all of them when one throws.
    const queue = (function* () {
      yield* cases
    })()
    async function work() {
      for (const given of queue) {
        const done = await attempt(client, given, choice)
        attempts.push(done)
        right += Number(done.right)
        onAttempt(given, done)
        report()
      }
    }
    await Promise.all(Array.from({ length: concurrency }, work))
    return attempts
  })
}
