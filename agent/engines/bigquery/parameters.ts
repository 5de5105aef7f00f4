import type { JobMetadata } from '@google-cloud/bigquery'
import { PosternError } from '../../../shared/errors.ts'
import type { Statement } from '../../../shared/operations.ts'
import type { Value } from '../../../shared/result.ts'

export type QueryConfiguration = NonNullable<NonNullable<JobMetadata['configuration']>['query']>
type Parameter = Required<NonNullable<QueryConfiguration['queryParameters']>[number]>
type Members = Record<string, Value>

/** An array binds `?`, and an object `@name`. Each type is that of the JSON value. */
export function parametersOf(params: Statement['params'] = []): QueryConfiguration {
  const named = !Array.isArray(params)
  const queryParameters = Object.entries(params).map(([name, value]) => ({
    name: named ? name : undefined,
    parameterType: typeOf([value]),
    parameterValue: valueOf(value),
  }))
  return queryParameters.length === 0 ? {} : { parameterMode: named ? 'NAMED' : 'POSITIONAL', queryParameters }
}

const isStruct = (value: Value): value is Members => typeof value === 'object' && !Array.isArray(value)

/** The one type that holds all of these. Nothing but nulls, or nothing at all, is a STRING. */
function typeOf(candidates: Value[]): Parameter['parameterType'] {
  const values = candidates.filter((value) => value !== null)
  if (values.every((value) => typeof value === 'string')) return { type: 'STRING' }
  if (values.every((value) => typeof value === 'boolean')) return { type: 'BOOL' }
  if (values.every((value) => Number.isSafeInteger(value))) return { type: 'INT64' }
  if (values.every((value) => typeof value === 'number')) return { type: 'FLOAT64' }
  if (values.every((value) => Array.isArray(value))) return { type: 'ARRAY', arrayType: typeOf(values.flat()) }
  if (values.every(isStruct)) {
    const names = [...new Set(values.flatMap((value) => Object.keys(value)))]
    const structTypes = names.map((name) => ({ name, type: typeOf(values.map((value) => value[name] ?? null)) }))
    return { type: 'STRUCT', structTypes }
  }
  throw new PosternError('invalid_request', 'The items of an array parameter must all be of one type.')
}

function valueOf(value: Value): Parameter['parameterValue'] {
  if (value === null) return {}
  if (Array.isArray(value)) return { arrayValues: value.map(valueOf) }
  if (!isStruct(value)) return { value: String(value) }
  return { structValues: Object.fromEntries(Object.entries(value).map(([name, member]) => [name, valueOf(member)])) }
}
