import { deadline } from '../../../shared/deadline.ts'
import { PosternError } from '../../../shared/errors.ts'
import type { SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import { visibleTables } from '../../../shared/schema/visible-tables.ts'
import type { Guard } from '../../../shared/sql/guard.ts'
import { unlessAborted } from '../../engines/abortable.ts'
import type { Engine } from '../../engines/engine.ts'
import type { DatabaseSettings, Notices } from '../policy.ts'
import { readLineage, type Lineage } from './lineage.ts'
import { keyOf } from './names.ts'
import { judge, unmatched, type SourcesOf, type Verdict } from './verdicts.ts'

/** What is hidden in a database, as of one moment. */
export interface Survey {
  visible: SchemaDocument
  lineage: Lineage
  verdicts: Map<string, Verdict>
}

/** Gives a survey that is at most `maxAgeMs` old, and makes one if need be. */
export type Surveyor = (maxAgeMs: number, signal: AbortSignal) => Promise<Survey>

export function createSurveyor(engine: Engine, guard: Guard, settings: DatabaseSettings, log: Notices): Surveyor {
  const { policy, connection } = settings
  const said = new Set<string>()
  let latest: { survey: Survey; at: number } | undefined
  let pending: Promise<Survey> | undefined

  function sayOnce(level: keyof Notices, message: string) {
    if (!said.has(message)) log[level](message)
    said.add(message)
  }

  const sourcesOf: SourcesOf = (definition) => {
    try {
      const { tables, reading } = guard(definition, policy)
      // A cast to an enum is in many a view, and reads no table.
      const isOpaque = reading.uses.some(
        ({ what, name }) => what !== 'type' && !policy.allowFunctions.includes(name.join('.')),
      )
      return isOpaque ? undefined : tables.map(({ name }) => name)
    } catch {
      return undefined
    }
  }

  function insistOnMatches(tables: Table[], lineage: Lineage) {
    const strays = unmatched(policy.hide, tables, lineage)
    for (const { what, name, mustMatch } of strays) {
      const consequence = mustMatch ? ' The database is closed until that name is mended or removed.' : ''
      sayOnce('warn', `The config hides the ${what} ${name}, but the agent finds no such ${what}.${consequence}`)
    }
    if (!strays.some(({ mustMatch }) => mustMatch)) return
    const message =
      "The agent's config hides a name that this database lacks. It may be misspelt: the agent's log has it."
    throw new PosternError('forbidden', message, { reason: 'refused_by_agent' })
  }

  async function make(): Promise<Survey> {
    // Many requests can wait for one survey, so it follows the signal of none.
    const { signal, ...limit } = deadline(new AbortController().signal, 300_000, () => 'Discovery took too long.')
    try {
      const document = await engine.describe(signal)
      const lineage = await readLineage(document.default_engine.type, engine, connection.url, signal)
      const verdicts = judge(document.schema.tables, lineage, policy, sourcesOf)
      latest = undefined
      insistOnMatches(document.schema.tables, lineage)
      for (const { table, doubt } of verdicts) {
        if (doubt) sayOnce('info', `${table.name} is hidden too: ${doubt}. To show it, list it in trustViews.`)
      }
      const survey = {
        visible: { ...document, schema: { tables: visibleTables(verdicts.filter(({ isHidden }) => !isHidden)) } },
        lineage,
        verdicts: new Map(verdicts.map((verdict) => [keyOf(verdict.path), verdict])),
      }
      latest = { survey, at: performance.now() }
      return survey
    } finally {
      limit.clear()
    }
  }

  return async (maxAgeMs, signal) => {
    if (latest && performance.now() - latest.at < maxAgeMs) return latest.survey
    signal.throwIfAborted()
    pending ??= make().finally(() => (pending = undefined))
    return unlessAborted(pending, signal)
  }
}
