import { PosternError } from '../errors.ts'
import type { Statement } from '../operations.ts'
import type { Value } from '../result.ts'
import type { EngineName } from '../schema/schema.ts'
import { freshPrefix, type Edit } from './edits.ts'
import { eachToken, type Token } from './tokens.ts'

/** A value to bind. `type` is the engine's name for its type, and is SQL: it must never come from a caller. */
export interface Binding {
  value: Value
  type?: string
  /** Wraps the parameter in SQL, for a conversion that a type cannot express. */
  convert?: (parameter: string) => string
}

/** Adds parameters to a statement that may have some, where the statement's own text cannot reach them. */
export interface Parameters {
  /** Returns the SQL that stands for the value. */
  add(binding: Binding): string
  /** What must change in the statement's own text, once anything is added. */
  edits: Edit[]
  values(): Statement['params']
}

export function parametersFor(engine: EngineName, { sql, params }: Statement, tokens: readonly Token[]): Parameters {
  const own: Token[] = []
  eachToken(tokens, (token) => token.kind === 'parameter' && own.push(token))
  return engine === 'postgres' ? numbered(params, own) : named(engine, { sql, params }, own)
}

function numbered(params: Statement['params'], own: Token[]): Parameters {
  const values = Array.isArray(params) ? [...params] : []
  if (params && !Array.isArray(params) && Object.keys(params).length > 0) {
    throw new PosternError('invalid_request', 'Postgres numbers its parameters: give "params" as an array.')
  }
  const unbound = own.find(({ text }) => Number(text.slice(1)) > values.length)
  return {
    add({ value, type }) {
      if (unbound) throw new PosternError('invalid_request', `There is no value for ${unbound.text} in "params".`)
      const parameter = `$${values.push(value)}`
      return type ? `CAST(${parameter} AS ${type})` : parameter
    },
    edits: [],
    values: () => (values.length > 0 ? values : params),
  }
}

function named(engine: EngineName, { sql, params }: Statement, own: Token[]): Parameters {
  const prefix = freshPrefix(`${sql} ${Object.keys(params ?? {}).join(' ')}`)
  const added: Record<string, Value> = {}
  let count = 0
  const add = ({ value, type }: Binding) => {
    const name = `${prefix}${++count}`
    added[name] = value
    if (engine === 'clickhouse') return `{${name}:${type ?? clickhouseType([value])}}`
    return type ? `CAST(@${name} AS ${type})` : `@${name}`
  }
  // BigQuery takes parameters by position or by name, but not both, so each "?" gets a name.
  const positional = own.filter(({ text }) => text === '?')
  const given = Array.isArray(params) ? params : []
  if (given.length !== positional.length) {
    const counts = `${positional.length} "?" and ${given.length} values by position`
    throw new PosternError('invalid_request', `The statement has ${counts}. Give one value for each.`)
  }
  const edits = positional.map((token, nth) => ({ ...token, text: add({ value: given[nth] ?? null }) }))
  return { add, edits, values: () => (count > 0 ? { ...(Array.isArray(params) ? {} : params), ...added } : params) }
}

/** The one type that holds all these values. */
function clickhouseType(values: Value[]): string {
  const present = values.filter((value) => value !== null)
  if (present.length > 0 && present.every((value) => Array.isArray(value))) {
    return `Array(${clickhouseType(present.flat())})`
  }
  const [, type = 'String'] = scalarTypes.find(([fits]) => present.length > 0 && present.every(fits)) ?? []
  return present.length < values.length ? `Nullable(${type})` : type
}

const scalarTypes: [fits: (value: Value) => boolean, type: string][] = [
  [Number.isSafeInteger, 'Int64'],
  [(value) => typeof value === 'number', 'Float64'],
  [(value) => typeof value === 'boolean', 'Bool'],
]
