import { PosternError } from '../../../shared/errors.ts'
import type { Statement } from '../../../shared/operations.ts'
import type { Guard } from '../../../shared/sql/guard.ts'
import { rewriteTables, type Decide } from '../../../shared/sql/rewrite.ts'
import type { Policy, Reads } from '../policy.ts'
import { keyOf, pathOf } from './names.ts'
import { redactError, redactPlan } from './redact.ts'
import type { Survey, Surveyor } from './survey.ts'
import { candidates, type Verdict } from './verdicts.ts'

const maxAgeMs = 60_000
/** A name that is not known brings a new survey, but not one for each request. */
const recheckMs = 2000

/**
 * Lets a request name only the tables that the last survey found visible, and gives it only their visible columns.
 * What is hidden is refused in the same words as what does not exist.
 */
export function withHiding(inner: Reads, surveyor: Surveyor, guard: Guard, { allowFunctions }: Policy): Reads {
  async function surveyWith(names: string[][], signal: AbortSignal): Promise<Survey> {
    const survey = await surveyor(maxAgeMs, signal)
    return names.every((name) => find(name, survey)) ? survey : surveyor(recheckMs, signal)
  }

  async function cover<T extends Statement>(statement: T, signal: AbortSignal) {
    const inspection = guard(statement.sql, { allowFunctions, restricted: true })
    const names = inspection.tables.filter(({ maybeColumn }) => !maybeColumn).map(({ name }) => name)
    const survey = await surveyWith(names, signal)
    const rewritten = rewriteTables(inspection, (name) => sourceOf(name, survey), statement.params)
    const read = inspection.tables.flatMap(({ name }) => find(name, survey) ?? [])
    const all = () => [...survey.verdicts.values()]
    return {
      statement: { ...statement, ...rewritten.statement },
      plan: (text: string) => redactPlan(text, read, all()),
      rethrow: (error: unknown): never => {
        throw signal.aborted ? error : redactError(rewritten.restoreError(error), statement.sql, read, all())
      },
    }
  }

  return {
    describe: async (signal) => (await surveyor(0, signal)).visible,

    async *sample(sample, signal) {
      // A bare name here is the schema document's, and not one to look for along the search path.
      const path = [...pathOf(sample.table, (await surveyor(maxAgeMs, signal)).lineage.home)]
      const verdict = find(path, await surveyWith([path], signal))
      if (!verdict) throw missing('table', sample.table)
      const shown = shownColumns(verdict)
      const stray = sample.columns.find((name) => !shown.includes(name))
      if (stray !== undefined) throw missing('column', stray)
      const columns = sample.columns.length > 0 ? sample.columns : shown
      yield* inner.sample({ table: verdict.table.name, columns, limit: sample.limit }, signal)
    },

    async validate(given, signal) {
      const { statement, rethrow } = await cover(given, signal)
      return inner.validate(statement, signal).catch(rethrow)
    },

    async explain(given, signal) {
      const { statement, plan, rethrow } = await cover(given, signal)
      const explained = await inner.explain(statement, signal).catch(rethrow)
      return { ...explained, plan: plan(explained.plan) }
    },

    async *query(given, signal) {
      const { statement, rethrow } = await cover(given, signal)
      try {
        yield* inner.query(statement, signal)
      } catch (error) {
        rethrow(error)
      }
    },
  }
}

function find(name: string[], { lineage, verdicts }: Survey): Verdict | undefined {
  const verdict = candidates(name, lineage)
    .map((path) => verdicts.get(keyOf(path)))
    .find(Boolean)
  return verdict?.isHidden ? undefined : verdict
}

function sourceOf(name: string[], survey: Survey): ReturnType<Decide> {
  const verdict = find(name, survey)
  if (!verdict) return 'missing'
  // Earlier in the search path, the engine could find a table that the survey does not list, such as a partition.
  const isShadowable = name.length === 1 && verdict.path[0] !== survey.lineage.searchPath[0]
  const table = isShadowable ? [...verdict.path] : undefined
  if (verdict.isGuarded) return { table, columns: shownColumns(verdict).map((name) => ({ name })) }
  return table ? { table } : 'keep'
}

const shownColumns = ({ table, hiddenColumns }: Verdict) =>
  table.fields.map(({ name }) => name).filter((name) => !hiddenColumns.includes(name))

const missing = (what: 'table' | 'column', name: string) =>
  new PosternError('invalid_sql', `The ${what} "${name}" does not exist. Check its name.`, {
    reason: `unknown_${what}`,
  })
