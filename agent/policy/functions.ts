import { LRUCache } from 'lru-cache'
import { PosternError } from '../../shared/errors.ts'
import type { Inspection } from '../../shared/sql/guard.ts'
import { notReadOnly, refusal } from '../../shared/sql/refusals.ts'
import type { Engine, FunctionClass } from '../engines/engine.ts'

export type Calls = Pick<Inspection, 'sql' | 'unknownFunctions' | 'attributes'>
type FunctionCheck = (calls: Calls, signal: AbortSignal) => Promise<void>

/** Asks the engine about each call that the guard does not know. Where `restricted`, not even one that only reads will do. */
export function createFunctionCheck(engine: Engine, restricted: boolean): FunctionCheck {
  // A refusal is not remembered, so a function works as soon as it is created or mended.
  const accepted = new LRUCache<string, true>({ max: 5000, ttl: 10_000 })
  const mayRun = (found: FunctionClass) => found === 'reads' && !restricted

  async function firstRefused<Call>(
    calls: Call[],
    classify: (calls: Call[]) => Promise<FunctionClass[]> | undefined,
    accepts: (found: FunctionClass) => boolean,
  ) {
    const doubtful = calls.filter((call) => !accepted.has(JSON.stringify(call)))
    const classes = doubtful.length > 0 ? await classify(doubtful) : []
    for (const [index, call] of doubtful.entries()) {
      const found = classes?.[index] ?? 'unsafe'
      if (!accepts(found)) return { call, found }
      accepted.set(JSON.stringify(call), true)
    }
    return undefined
  }

  return async ({ sql, unknownFunctions, attributes }, signal) => {
    const named = await firstRefused(unknownFunctions, (names) => engine.classifyFunctions(names, signal), mayRun)
    if (named) throw refusalOf(named.call, named.found, sql)

    const dotted = await firstRefused(
      attributes,
      (attributes) => engine.classifyAttributes?.(attributes, signal),
      (found) => found === 'missing' || mayRun(found),
    )
    if (dotted) throw refusalOf([dotted.call.name], dotted.found, sql, ', which a name after a dot can call,')
  }
}

function refusalOf(name: string[], found: FunctionClass, sql: string, aside = ''): PosternError {
  const bare = name.at(-1) ?? ''
  const subject = `The ${/^[-+*/<>=~!@#%^&|`?]+$/.test(bare) ? 'operator' : 'function'} "${name.join('.')}"${aside}`
  const at = Math.max(sql.toLowerCase().indexOf(bare.toLowerCase()), 0)
  const unlisted = "and is not in the agent's allowFunctions"
  if (found === 'missing') return refusal('invalid_sql', `${subject} does not exist.`, sql, at)
  if (found === 'reads') return refusal('forbidden', `${subject} could show what is hidden, ${unlisted}.`, sql, at)
  return notReadOnly(`${subject} could write or reach outside, ${unlisted}`, sql, at)
}
