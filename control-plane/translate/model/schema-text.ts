import { dialects, quoteTable } from '../../../shared/sql/dialect.ts'
import { valueType, type DataType, type EngineName, type Field, type Table } from '../../../shared/schema/schema.ts'
import { block, clip, costOf, estimateTokens, quoted } from './budget.ts'
import { termsOf } from './relevance.ts'

interface Detail {
  descriptions: boolean
  columns: number
  variants: number
}

const full: Detail = { descriptions: true, columns: Infinity, variants: 200 }

/** What is given up, in turn, for more tables to fit. */
const lesser: Detail[] = [
  { descriptions: false, columns: Infinity, variants: 30 },
  { descriptions: false, columns: 60, variants: 30 },
  { descriptions: false, columns: 25, variants: 12 },
]
const least: Detail = { descriptions: false, columns: 10, variants: 6 }

/** Columns are given up for the sake of this many tables, and not for the unlikely ones behind them. */
const likelyTables = 5

interface SchemaText {
  text: string
  tables: Table[]
  /** False when a table or a column had to be left out. */
  complete: boolean
}

/** The tables, which come best first, as a block of at most `tokens`. When all fit, it is the same for any question. */
export function schemaText(engine: EngineName, tables: Table[], question: string, tokens: number): SchemaText {
  const room = tokens - estimateTokens(block('schema', ['']))
  const terms = new Set(termsOf(question))
  const names = new Set(tables.map(({ name }) => name))
  const linesOf = (table: Table, detail: Detail) => tableLines(engine, table, detail, { terms, names })
  const costAt = (table: Table, detail: Detail) => costOf(linesOf(table, detail))

  /** Stops at the first table that does not fit, so the work is bounded by the room and not by the schema. */
  function fitting(some: Table[], detail: Detail): { shown: Table[]; spare: number } {
    let spare = room
    for (const [index, table] of some.entries()) {
      const cost = costAt(table, detail)
      if (cost > spare) return { shown: some.slice(0, index), spare }
      spare -= cost
    }
    return { shown: some, spare }
  }
  const fits = (some: Table[], detail: Detail) => fitting(some, detail).shown.length === some.length

  const base = fits(tables, full) ? full : (lesser.find((one) => fits(tables.slice(0, likelyTables), one)) ?? least)
  const { shown, spare } = fitting(tables, base)

  // What room is left goes back to the best tables, in full.
  let left = spare
  const parts = shown.map((table) => {
    const extra = costAt(table, full) - costAt(table, base)
    if (extra > left) return { table, detail: base }
    left -= extra
    return { table, detail: full }
  })
  parts.sort((a, b) => (a.table.name < b.table.name ? -1 : 1))
  return {
    text: block(
      'schema',
      parts.flatMap(({ table, detail }) => linesOf(table, detail)),
    ),
    tables: shown,
    complete:
      shown.length === tables.length && parts.every(({ table, detail }) => table.fields.length <= detail.columns),
  }
}

function tableLines(
  engine: EngineName,
  table: Table,
  detail: Detail,
  { terms, names }: { terms: Set<string>; names: Set<string> },
): string[] {
  const list = (columns: string[]) => columns.map((name) => dialects[engine].identifier(name)).join(', ')
  const fields = likeliestFields(table, terms, detail.columns)
  const keys = Object.entries({
    'PARTITION BY': table.partitionKey,
    'ORDER BY': table.sortKey,
    'CLUSTER BY': table.clusterKey,
  })
  const facts = [
    ...labels(table, detail),
    table.kind && table.kind !== 'table' && table.kind.replace('_', ' '),
    table.kind === 'sharded_table' && 'filter on _TABLE_SUFFIX',
    // Rounded, so that the prompt does not change with every row.
    (table.rowEstimate ?? 0) >= 1 && `about ${Number(table.rowEstimate?.toPrecision(1))} rows`,
  ]
  const members = [
    ...fields.map((field) => {
      const type = field.nativeType ? clip(field.nativeType, 100) : typeName(field)
      const notes = [...labels(field, detail), ...contents(field, detail)]
      return `${list([field.name])} ${type}${field.type === 'nullable' ? ' NULL' : ''}${comment(notes)}`
    }),
    fields.length < table.fields.length && `-- and ${table.fields.length - fields.length} more columns`,
    table.primaryKey?.length && `PRIMARY KEY (${list(table.primaryKey)})`,
    ...(table.foreignKeys ?? [])
      .filter((key) => names.has(key.table))
      .map(
        (key) =>
          `FOREIGN KEY (${list(key.columns)}) REFERENCES ${quoteTable(engine, key.table)} (${list(key.references)})` +
          comment(key.inferred ? ['guessed from the names'] : []),
      ),
    ...keys.map(([clause, key]) => key?.length && `${clause} (${key.join(', ')})`),
    ...(detail.descriptions ? (table.indexes ?? []) : [])
      .filter(({ columns }) => String(columns) !== String(table.primaryKey))
      .map(({ unique, columns }) => `${unique ? 'UNIQUE' : 'INDEX'} (${columns.join(', ')})`),
  ]
  return [
    `TABLE ${quoteTable(engine, table.name)}${comment(facts)}`,
    ...members.flatMap((member) => (member ? ` ${member}` : [])),
  ]
}

/** Keys and the columns that the question names come first; the table's own order is kept. */
function likeliestFields(table: Table, terms: Set<string>, limit: number): Field[] {
  if (table.fields.length <= limit) return table.fields
  const keys = new Set(
    [table.primaryKey, table.partitionKey, ...(table.foreignKeys ?? []).map((key) => key.columns)].flat(),
  )
  const score = ({ name, alias = '' }: Field) => {
    const own = termsOf(`${name} ${alias}`)
    return own.filter((term) => terms.has(term)).length / (own.length || 1) + (keys.has(name) ? 0.9 : 0)
  }
  const ranked = table.fields.map((field) => ({ field, score: score(field) })).sort((a, b) => b.score - a.score)
  const kept = new Set(ranked.slice(0, limit).map(({ field }) => field))
  return table.fields.filter((field) => kept.has(field))
}

function comment(notes: (string | false | undefined)[]): string {
  const text = notes.filter(Boolean).join('; ')
  return text && ` -- ${text}`
}

function labels({ alias, description }: { alias?: string; description?: string }, detail: Detail): string[] {
  return [alias && `called ${quoted(alias)}`, detail.descriptions && description && quoted(description, 200)].flatMap(
    (label) => label || [],
  )
}

function typeName(type: DataType): string {
  const inner = valueType(type)
  return inner.type === 'array' ? `array<${typeName(inner.item)}>` : inner.type
}

/** What a type's name does not tell: its variants, or its members. */
function contents(type: DataType, detail: Detail): string[] {
  const inner = valueType(type)
  const some = (items: string[]) =>
    [...items.slice(0, detail.variants), ...(items.length > detail.variants ? ['…'] : [])].join(', ')
  const noted = (text: string, notes: string[]) => (notes.length > 0 ? `${text} (${notes.join('; ')})` : text)
  switch (inner.type) {
    case 'enum':
      return [`one of ${some(inner.variants.map((one) => noted(JSON.stringify(one.value), labels(one, detail))))}`]
    case 'array':
      return inner.vector ? ['embedding'] : contents(inner.item, detail)
    case 'object': {
      const members = inner.fields.map((field) =>
        noted(`${quoted(field.name)} ${typeName(field)}`, [...labels(field, detail), ...contents(field, detail)]),
      )
      return members.length > 0 ? [`holds {${some(members)}}`] : []
    }
    default:
      return []
  }
}
