import { LRUCache } from 'lru-cache'
import type { ColumnValue, DatabaseOperations, ValueMatches } from '../../../shared/operations.ts'
import { withTables, type SchemaDocument } from '../../../shared/schema/schema.ts'
import { createValueIndex, type ValueIndex } from '../../../shared/values/index.ts'
import { byStrength } from '../../../shared/values/match.ts'
import type { Tables } from './tables.ts'

type Values = Omit<ValueIndex, 'close'>
type Place = Omit<ColumnValue, 'value'>

interface Limits {
  fingerprint: string
  schema: SchemaDocument
  tables: Tables
  /** Reads only the caller's rows. */
  sample: DatabaseOperations['sample']
}

/** These rows cross the tunnel, and there is an index for each view, so it is far smaller than the agent's. */
const size = { memoryBytes: 512 * 1024, scanRows: 5000, scanMs: 5000, staleMs: 60_000 }

/** In memory only, and not for long: a row can leave the caller's view. */
const indexes = new LRUCache<string, { index: ValueIndex; latest: Pick<Limits, 'sample'> }>({
  max: 100,
  ttl: 300_000,
  ttlAutopurge: true,
})

function indexOf({ fingerprint, schema, tables, sample }: Limits): ValueIndex {
  const known = indexes.get(fingerprint)
  // A scan goes out under the trace id of the request that caused it.
  if (known) known.latest.sample = sample
  if (known) return known.index
  const latest = { sample }
  const filtered = schema.schema.tables
    .filter(({ name }) => tables.get(name)?.grant.rows !== undefined)
    .map((table) => ({ ...table, fields: table.fields.filter(({ name }) => !table.masked?.includes(name)) }))
  const describe = () => Promise.resolve(withTables(schema, filtered))
  const index = createValueIndex({ describe, sample: (request, signal) => latest.sample(request, signal) }, size)
  indexes.set(fingerprint, { index, latest })
  return index
}

/**
 * The agent's index serves the tables whose rows are all visible. A filtered table has one of its own, which never
 * holds a hidden row: to sift the agent's answers would not do, since a hidden value can crowd out a visible one.
 */
export function restrictValues(agent: Values, limits: Limits): Values {
  const { schema, tables } = limits
  const isFiltered = (table: string) => tables.get(table)?.grant.rows !== undefined

  function isReadable({ table, column }: Place): boolean {
    const shown = tables.get(table)?.shown
    return shown !== undefined && shown.fields.some(({ name }) => name === column) && !shown.masked?.includes(column)
  }

  return {
    async matchValues({ text, tables: asked }, signal) {
      const names = asked.length > 0 ? asked.filter(tables.get) : schema.schema.tables.map(({ name }) => name)
      const [own, open] = [names.filter(isFiltered), names.filter((name) => !isFiltered(name))]
      const replies = await Promise.all([
        ...(open.length > 0 ? [agent.matchValues({ text, tables: open }, signal)] : []),
        ...(own.length > 0 ? [indexOf(limits).matchValues({ text, tables: own }, signal)] : []),
      ])
      const index = replies.map((reply) => reply.index).find((state) => state !== 'ready') ?? 'ready'
      const unread = replies.flatMap((reply) => reply.unread ?? []).filter(tables.get)
      const matches: ValueMatches['matches'] = replies.flatMap((reply) => reply.matches).filter(isReadable)
      return { matches: matches.sort(byStrength), index, ...(unread.length > 0 && index !== 'withheld' && { unread }) }
    },

    async lookUpValues(wanted, signal) {
      const readable = wanted.filter(isReadable)
      const own = readable.filter(({ table }) => isFiltered(table))
      const open = readable.filter(({ table }) => !isFiltered(table))
      const [ofOwn, ofOpen] = await Promise.all([
        own.length > 0 ? indexOf(limits).lookUpValues(own, signal) : [],
        open.length > 0 ? agent.lookUpValues(open, signal) : [],
      ])
      return wanted.map((one) => ofOwn[own.indexOf(one)] ?? ofOpen[open.indexOf(one)] ?? { nearest: [] })
    },

    async completeValues(request, signal) {
      if (!isReadable(request)) return []
      return (isFiltered(request.table) ? indexOf(limits) : agent).completeValues(request, signal)
    },
  }
}
