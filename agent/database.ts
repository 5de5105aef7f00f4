import { engineOf } from '../shared/connection.ts'
import type { DatabaseOperations } from '../shared/operations.ts'
import { loadGuard } from '../shared/sql/guard.ts'
import { createValueIndex } from '../shared/values/index.ts'
import { toCsv } from './engines/csv.ts'
import type { Engine, EngineOptions } from './engines/engine.ts'
import { openEngine } from './engines/open.ts'
import { guarded } from './policy/guarded.ts'
import { withHiding } from './policy/hiding/hiding.ts'
import { createSurveyor } from './policy/hiding/survey.ts'
import { withLimits } from './policy/limits.ts'
import type { DatabaseSettings, Notices } from './policy/policy.ts'
import { schemaOnly } from './policy/schema-only.ts'

/** An engine inside its policy. */
export interface Database extends Pick<Engine, 'privileges' | 'close'> {
  operations: DatabaseOperations
  /** Signs in, and reads nothing. */
  connect(signal: AbortSignal): Promise<void>
  /** Throws if what the policy hides is not there to hide. */
  checkPolicy(signal: AbortSignal): Promise<void>
}

export interface Surroundings extends Pick<EngineOptions, 'resolveHost'> {
  log: Notices
}

export async function openDatabase(settings: DatabaseSettings, { resolveHost, log }: Surroundings): Promise<Database> {
  const { connection, policy, allowAmbient } = settings
  const { maxConcurrent: maxConnections, maxBytesBilled } = policy.limits
  const dialect = engineOf(connection.url)
  const guard = await loadGuard(dialect)
  const engine = await openEngine(connection, { resolveHost, allowAmbient, maxConnections, maxBytesBilled })
  const survey = policy.hide.length > 0 ? createSurveyor(engine, guard, settings, log) : undefined

  const safe = guarded(engine, dialect, guard, policy)
  const visible = survey ? withHiding(safe, survey, guard, policy) : safe
  const reads = withLimits(visible, policy.limits)
  // The index reads through the policy, so it never holds a value that it may not give.
  const values = createValueIndex(reads)

  const everything: DatabaseOperations = {
    ...values,
    ...reads,
    query: ({ format, ...query }, signal) =>
      format === 'csv' ? toCsv(reads.query(query, signal)) : reads.query(query, signal),
  }

  return {
    operations: policy.share === 'schema' ? schemaOnly(reads) : everything,
    connect: async (signal) => void (await engine.validate({ sql: 'SELECT 1' }, { evaluate: false }, signal)),
    checkPolicy: async (signal) => void (await survey?.(Infinity, signal)),
    privileges: (signal) => engine.privileges(signal),
    close() {
      values.close()
      return engine.close()
    },
  }
}
