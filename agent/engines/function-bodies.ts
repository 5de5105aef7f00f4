import { PosternError } from '../../shared/errors.ts'
import type { EngineName } from '../../shared/schema/schema.ts'
import { loadGuard } from '../../shared/sql/guard.ts'
import type { FunctionClass } from './engine.ts'

/** A function's definition: a query that stands for its body, or its class where it has no body in SQL. */
export type Definition = { query: string } | FunctionClass

const deepestCall = 8

/**
 * For engines that declare no volatility: a function written in SQL is as harmless as the guard finds its body, and
 * the functions that the body calls.
 */
export async function classifyByBody(
  engine: EngineName,
  names: string[][],
  define: (name: string[]) => Promise<Definition>,
): Promise<FunctionClass[]> {
  const known = new Map<string, FunctionClass>()

  async function classify(name: string[], depth: number): Promise<FunctionClass> {
    const key = JSON.stringify(name)
    const definition = known.get(key) ?? (depth > deepestCall ? 'unsafe' : await define(name))
    const found = typeof definition === 'string' ? definition : await classifyBody(definition.query, depth)
    known.set(key, found)
    return found
  }

  async function classifyBody(query: string, depth: number): Promise<FunctionClass> {
    const guard = await loadGuard(engine)
    let calls: string[][]
    try {
      calls = guard(query).unknownFunctions
    } catch (error) {
      if (error instanceof PosternError) return 'unsafe'
      throw error
    }
    for (const call of calls) if ((await classify(call, depth + 1)) !== 'reads') return 'unsafe'
    return 'reads'
  }

  const classes: FunctionClass[] = []
  for (const name of names) classes.push(await classify(name, 0))
  return classes
}
