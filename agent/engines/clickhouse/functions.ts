import { z } from 'zod'
import type { FunctionClass } from '../engine.ts'
import { classifyByBody } from '../function-bodies.ts'
import type { Session } from './session.ts'

const definitions = `
  SELECT create_query FROM system.functions
  WHERE name = {name:String} OR (case_insensitive AND lower(name) = lower({name:String}))
  UNION ALL SELECT '' FROM system.table_functions WHERE lower(name) = lower({name:String})`

const lambda = /^CREATE FUNCTION (?:\w+|`(?:[^`\\]|\\.)*`) AS (?:\([\w, ]*\)|\w+) -> (.*)$/s

export function classifyFunctions(session: Session, names: string[][], signal: AbortSignal): Promise<FunctionClass[]> {
  return classifyByBody('clickhouse', names, async (name) => {
    const command = { sql: definitions, params: { name: name.join('.') } }
    const found = await session.rows(command, z.tuple([z.string()]), signal)
    if (found.length === 0) return 'missing'
    const body = found.length === 1 ? lambda.exec(found[0]?.[0] ?? '')?.[1] : undefined
    // With no body it is an executable, or built in and newer than the guard's list.
    return body === undefined ? 'unsafe' : { query: `SELECT ${body}` }
  })
}
