// From a request to the values of a webhook's parameters.
import { parse as parseForm } from 'node:querystring'
import { PosternError } from '../../../shared/errors.ts'
import { quoteNumbers } from '../../../shared/numbers.ts'
import { badParameter } from '../parameters/values.ts'
import type { Source, WebhookSettings } from './definition.ts'
import { headerIn, type Inbound } from './signatures.ts'

type Sources = WebhookSettings['params']
type Unsigned = `${'query' | 'header'}.${string}`

export const isUnsigned = (source: Source): source is Unsigned =>
  typeof source === 'string' && !source.startsWith('body.')

const sourceOf = (sources: Sources, name: string): Source =>
  (Object.hasOwn(sources, name) ? sources[name] : undefined) ?? `body.${name}`

/** Numbers stay as they were written: senders' ids are often 64 bits wide. */
function parseBody(request: Inbound): unknown {
  const text = new TextDecoder().decode(request.body)
  if (text.trim() === '') return {}
  try {
    JSON.parse(text)
    return JSON.parse(quoteNumbers(text, 'all'))
  } catch {
    // The content type is not signed, so it cannot make a form of what was signed as JSON.
    const isForm = headerIn(request, 'content-type')?.startsWith('application/x-www-form-urlencoded')
    if (isForm && !/^\s*[[{]/.test(text)) return parseForm(text, '&', '=', { maxKeys: 0 })
    throw new PosternError('invalid_request', 'The body is not valid JSON, nor a form.')
  }
}

const memberOf = (value: unknown, name: string): unknown =>
  typeof value === 'object' && value !== null && Object.hasOwn(value, name) ? Reflect.get(value, name) : undefined

/** `*` stands for every item of a list. */
function follow(value: unknown, [step, ...rest]: string[]): unknown {
  if (step === undefined || value === undefined) return value
  if (step === '*' && Array.isArray(value)) return value.map((item) => follow(item, rest))
  return follow(memberOf(value, step), rest)
}

export function unsignedValue(request: Inbound, source: Unsigned): unknown {
  const name = source.slice(source.indexOf('.') + 1)
  return source.startsWith('query.') ? memberOf(request.query, name) : headerIn(request, name)
}

/** The values that the request has for these parameters. The body is parsed only if one comes from it. */
export function valuesIn(request: Inbound, sources: Sources, names: string[]): Map<string, unknown> {
  let body: unknown
  function valueOf(source: Source): unknown {
    if (typeof source !== 'string') return source.value
    if (isUnsigned(source)) return unsignedValue(request, source)
    body ??= parseBody(request)
    return follow(
      body,
      source
        .replace(/\[(\d+|\*)\]/g, '.$1')
        .split('.')
        .slice(1),
    )
  }
  return new Map(names.map((name) => [name, valueOf(sourceOf(sources, name))]))
}

export function missingFrom(sources: Sources, name: string): PosternError {
  const source = sourceOf(sources, name)
  return badParameter(name, `is missing: the request has no ${typeof source === 'string' ? source : 'value for it'}.`)
}

const placeholder = /\$\{(\w+)\}/g

export const namesIn = (question: string): string[] => [
  ...new Set(Array.from(question.matchAll(placeholder), ([, name = '']) => name)),
]

export function fillQuestion(question: string, sources: Sources, request: Inbound): string {
  const values = valuesIn(request, sources, namesIn(question))
  return question.replace(placeholder, (_whole, name: string) => {
    const value = values.get(name)
    if (value === undefined || value === null) throw missingFrom(sources, name)
    if (typeof value === 'string') return value
    if (typeof value === 'object') throw badParameter(name, 'must be text or a number, to stand in a question.')
    return JSON.stringify(value)
  })
}
