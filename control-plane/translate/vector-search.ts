import { PosternError } from '../../shared/errors.ts'
import type { DatabaseOperations, Statement } from '../../shared/operations.ts'
import type { Value } from '../../shared/result.ts'
import type { EngineName } from '../../shared/schema/schema.ts'
import { lexicons } from '../../shared/sql/lexicons.ts'
import { eachToken, tokenize } from '../../shared/sql/tokens.ts'
import { noEmbedder, type Embed } from './model/models.ts'
import { expandNeighbours, textOf } from './neighbours.ts'

const maxTexts = 8

interface Binding {
  /** `position` counts all of the statement's parameters, from 1. */
  placeholder(position: number): string
  positional: boolean
  value(vector: number[]): Value
}

const nameOf = (position: number) => `postern_embedding_${position}`

const bindings: Record<EngineName, Binding> = {
  postgres: {
    placeholder: (position) => `CAST($${position} AS vector)`,
    positional: true,
    value: (vector) => JSON.stringify(vector),
  },
  clickhouse: {
    placeholder: (position) => `{${nameOf(position)}:Array(Float32)}`,
    positional: false,
    value: (vector) => vector,
  },
  bigquery: {
    placeholder: (position) => `@${nameOf(position)}`,
    positional: false,
    value: (vector) => vector,
  },
}

/**
 * The SQL as the engine can run it: with each `knn_*` call written out, and a parameter in place of each
 * `text_to_embedding('…')`. `texts` has the text for each of those parameters.
 */
export function extractEmbeddings(given: string, engine: EngineName, paramCount = 0): { sql: string; texts: string[] } {
  const sql = expandNeighbours(given, engine)
  const texts: string[] = []
  if (!/text_to_embedding/i.test(sql)) return { sql, texts }

  const binding = bindings[engine]
  let rewritten = ''
  let copied = 0
  eachToken(tokenize(sql, lexicons[engine]), (token, siblings, index) => {
    const call = siblings[index + 1]
    if (token.key !== 'TEXT_TO_EMBEDDING' || call?.key !== '(' || siblings[index - 1]?.key === '.') return
    const [argument, ...others] = call.items
    const text = others.length === 0 && textOf(argument, engine)
    if (!text) throw new PosternError('invalid_sql', "text_to_embedding takes one quoted text: text_to_embedding('…').")
    if (!texts.includes(text)) texts.push(text)
    rewritten += sql.slice(copied, token.start) + binding.placeholder(paramCount + texts.indexOf(text) + 1)
    copied = call.end
  })
  if (texts.length > maxTexts) throw new PosternError('invalid_sql', `A query may embed at most ${maxTexts} texts.`)
  return { sql: rewritten + sql.slice(copied), texts }
}

/** The same operations, which also understand `text_to_embedding` and `knn_*`. The agent sees plain SQL and a bound parameter. */
export function withVectorSearch(
  operations: DatabaseOperations,
  engine: EngineName,
  embed?: Embed,
): DatabaseOperations {
  async function resolve<Given extends Statement>(statement: Given, signal: AbortSignal): Promise<Given> {
    const binding = bindings[engine]
    const params = statement.params ?? []
    const count = Object.keys(params).length
    const { sql, texts } = extractEmbeddings(statement.sql, engine, count)
    if (texts.length === 0) return { ...statement, sql }
    if (!embed) throw noEmbedder()
    if (count > 0 && Array.isArray(params) !== binding.positional) {
      const form = binding.positional ? 'an array' : 'an object of named parameters'
      throw new PosternError('invalid_request', `With text_to_embedding on this engine, params must be ${form}.`)
    }
    const vectors = await Promise.all(texts.map(async (text) => binding.value(await embed(text, signal))))
    const named = vectors.map((vector, index) => [nameOf(count + index + 1), vector] as const)
    return {
      ...statement,
      sql,
      params: binding.positional
        ? [...Object.values(params), ...vectors]
        : Object.fromEntries([...Object.entries(params), ...named]),
    }
  }
  return {
    ...operations,
    validate: async (statement, signal) => operations.validate(await resolve(statement, signal), signal),
    explain: async (statement, signal) => operations.explain(await resolve(statement, signal), signal),
    async *query(query, signal) {
      yield* operations.query(await resolve(query, signal), signal)
    },
  }
}
