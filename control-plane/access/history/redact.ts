import { storable } from '../../store/text.ts'

/** Text is kept only under these names, so that a field which is added later is safe until somebody lists it. */
const harmless = new Set(
  `id name email role kind type engine agent transport model embeddingModel modelSees provider table version
   database databases defaultDatabase actions audience per unit period only when rows hide mask sql question savedQuery`.split(
    /\s+/,
  ),
)

/** Nothing is kept under these, not even names or numbers. */
const opaque = /^(params|claims|headers|credentials?|connection|seals?)$|(secret|password|token|key|url)$/i
const credential = /:\/\/|pst_/

const notKept = '[not kept]'
const maxValues = 400
const maxDepth = 8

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
    if (opaque.test(name) || depth > maxDepth || ArrayBuffer.isView(value)) return notKept
    if (typeof value === 'string')
      return harmless.has(name) && !credential.test(value) ? storable(value, 1000) : notKept
    if (typeof value !== 'object') return value
    if (Array.isArray(value))
      return within<unknown>(
        value,
        (item) => walk(item, name, depth + 1),
        (note) => `… ${note}`,
      )
    const fields = within<[string, unknown]>(
      Object.entries(value),
      ([name, item]) => [credential.test(name) ? notKept : storable(name, 100), walk(item, name, depth + 1)],
      (note) => ['…', note],
    )
    return Object.fromEntries(fields)
  }
  return walk(sent, '', 0)
}
