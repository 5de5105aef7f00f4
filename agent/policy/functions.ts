import { LRUCache } from 'lru-cache'
import { PosternError } from '../../shared/errors.ts'
import type { Inspection } from '../../shared/sql/guard.ts'
import { verdicts } from '../../shared/sql/postgres/verdicts.ts'
import { notReadOnly } from '../../shared/sql/refusals.ts'
import type { Engine, FunctionClass } from '../engines/engine.ts'

export type Calls = Pick<Inspection, 'sql' | 'unknownFunctions' | 'attributes'>
type FunctionCheck = (calls: Calls, signal: AbortSignal) => Promise<void>

const keyOf = (name: string[]) => name.join('\0')

/** The guard has judged the built-in that `t.name` could call. That leaves the database's own function of that name. */
const functionBehind = (name: string) => (verdicts.function([name]) === 'unknown' ? [name] : ['public', name])

/** Asks the engine about each call that the guard does not know. Where `restricted`, not even one that only reads will do. */
export function createFunctionCheck(engine: Pick<Engine, 'classifyFunctions'>, restricted: boolean): FunctionCheck {
  const known = new LRUCache<string, FunctionClass>({ max: 5000, ttl: 10_000 })

  async function classify(names: string[][], signal: AbortSignal): Promise<FunctionClass[]> {
    const cached = names.map((name) => known.get(keyOf(name)))
    if (cached.every((found) => found !== undefined)) return cached
    const classes = await engine.classifyFunctions(names, signal)
    return names.map((name, index) => {
      const found = classes[index] ?? 'unsafe'
      known.set(keyOf(name), found)
      return found
    })
  }

  return async ({ sql, unknownFunctions, attributes }, signal) => {
    const names = [...unknownFunctions, ...attributes.map(functionBehind)]
    if (names.length === 0) return
    const classes = await classify(names, signal)
    names.forEach((name, index) => {
      const isCall = index < unknownFunctions.length
      const found = classes[index]
      if (found === 'missing' ? !isCall : found === 'reads' && !restricted) return
      // A refusal is not remembered, so a function works as soon as it is created or mended.
      known.delete(keyOf(name))
      throw refusalOf(name, found, isCall, sql)
    })
  }
}

function refusalOf(name: string[], found: FunctionClass | undefined, isCall: boolean, sql: string): PosternError {
  const quoted = `"${isCall ? name.join('.') : name.at(-1)}"`
  if (found === 'missing') return new PosternError('invalid_sql', `The function ${quoted} does not exist.`)
  const subject = isCall ? `The function ${quoted}` : `After a dot, ${quoted} can call the function of that name, which`
  const unless = `is not in the agent's allowFunctions${isCall ? '' : '. For a column, leave out the dot and its table'}`
  if (found === 'reads') return new PosternError('forbidden', `${subject} could show what is hidden, and ${unless}.`)
  const at = sql.toLowerCase().indexOf(name.at(-1)?.toLowerCase() ?? '')
  return notReadOnly(`${subject} could write or reach outside, and ${unless}`, sql, Math.max(at, 0))
}
