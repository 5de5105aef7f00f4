// Between a webhook and the fields of its form.
import { quoteNumbers } from '../../../../shared/numbers.ts'
import type { Webhook } from '../queries.ts'

type Source = Webhook['params'][string]

export type Draft = ReturnType<typeof draftOf>

/** A fixed value is written `= "EU"`. */
export const sourceText = (source: Source) =>
  typeof source === 'string' ? source : `= ${JSON.stringify(source.value)}`

export const draftOf = (webhook?: Webhook) => ({
  name: webhook?.name ?? '',
  asks: webhook?.question !== undefined,
  savedQuery: webhook?.savedQuery,
  database: webhook?.database,
  question: webhook?.question ?? '',
  sources: new Map(Object.entries(webhook?.params ?? {}).map(([name, source]) => [name, sourceText(source)])),
  trustUnsigned: webhook?.trustUnsigned ?? false,
  signature: webhook?.signature ?? { scheme: 'standard' as const },
  secret: '',
  callbackUrl: webhook?.callbackUrl ?? '',
  claims: webhook?.claims ? JSON.stringify(webhook.claims) : '',
  replayWindowSeconds: String(webhook?.replayWindowSeconds ?? 300),
  maxRows: String(webhook?.maxRows ?? 1000),
  limits: webhook?.limits ?? [],
  enabled: webhook?.enabled ?? true,
})

/** A number that a double cannot hold becomes a string, as it would on the server. */
function jsonIn(text: string, what: string): unknown {
  try {
    JSON.parse(text)
    return JSON.parse(quoteNumbers(text))
  } catch {
    throw new Error(`${what} must be JSON, with text in double quotes.`)
  }
}

function claimsIn(text: string): Record<string, unknown> | undefined {
  if (text.trim() === '') return undefined
  const claims = jsonIn(text, 'The claims')
  if (typeof claims === 'object' && claims !== null && !Array.isArray(claims)) return { ...claims }
  throw new Error('The claims must be an object, such as {"role": "rep"}.')
}

/** `names` are the parameters of what it runs or asks. */
export function bodyOf({ asks, savedQuery, database, question, sources, secret, ...draft }: Draft, names: string[]) {
  const params = names.flatMap((name): [string, Source][] => {
    const text = sources.get(name)?.trim()
    return text ? [[name, text.startsWith('=') ? { value: jsonIn(text.slice(1), `The value of ${name}`) } : text]] : []
  })
  return {
    ...draft,
    ...(asks ? { database, question } : { savedQuery }),
    name: draft.name.trim(),
    params: Object.fromEntries(params),
    callbackUrl: draft.callbackUrl.trim() || undefined,
    claims: claimsIn(draft.claims),
    replayWindowSeconds: Number(draft.replayWindowSeconds),
    maxRows: Number(draft.maxRows),
  }
}
