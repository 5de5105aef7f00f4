import { storable } from '../../store/text.ts'

/** Text is kept only under these names, so that a field which is added later is safe until somebody lists it. */
const harmless = new Set(
  `id name email role kind type engine agent transport model embeddingModel modelSees provider table version
   database databases defaultDatabase actions per unit period only sql question savedQuery access scheme
   appliesTo when bind rows columns hide mask knowledge allowFunctions`.split(/\s+/),
)

/** These say whom the workspace trusts and where its data goes. The rest of a URL can hold a secret. */
const addresses = new Set(['issuer', 'audiences', 'jwksUrl', 'corsOrigins', 'callbackUrl', 'baseUrl'])

/** Nothing is kept under these, not even names or numbers. */
const opaque = /^(params|claims|headers|credentials?|connection|seals?)$|(secret|password|token|key|url)$/i
const credential = /:\/\/|pst_/

const notKept = '[not kept]'
const maxValues = 400
const maxDepth = 8

function textOf(text: string, name: string): string {
  const origin = addresses.has(name) && /^https?:/.test(text) && URL.canParse(text) && new URL(text).origin
  if (origin) return storable(origin, 1000)
  return (harmless.has(name) || addresses.has(name)) && !credential.test(text) ? storable(text, 1000) : notKept
}

/** The shape of what was sent, with only those values that are known to hold no secret, and cut short when it is large. */
export function redact(sent: unknown): unknown {
  let room = maxValues

  function within<Item>(items: Item[], keep: (item: Item) => Item, rest: (note: string) => Item): Item[] {
    const kept: Item[] = []
    for (const item of items) {
      if (room-- <= 0) return [...kept, rest(`${items.length - kept.length} more`)]
      kept.push(keep(item))
    }
    return kept
  }

  function walk(value: unknown, name: string, depth: number): unknown {
    if (value === null || value === undefined) return value
    if ((opaque.test(name) && !addresses.has(name)) || depth > maxDepth || ArrayBuffer.isView(value)) return notKept
    if (typeof value === 'string') return textOf(value, name)
    if (typeof value !== 'object') return value
    if (Array.isArray(value))
      return within<unknown>(
        value,
        (item) => walk(item, name, depth + 1),
        (note) => `… ${note}`,
      )
    const fields = within<[string, unknown]>(
      Object.entries(value),
      ([field, item]) => [
        credential.test(field) ? notKept : storable(field, 100),
        // A policy's author chooses the names under `bind`.
        walk(item, name === 'bind' ? name : field, depth + 1),
      ],
      (note) => ['…', note],
    )
    return Object.fromEntries(fields)
  }
  return walk(sent, '', 0)
}
