// A filter on a masked column matches nothing and its sum is NULL, which must not pass for an answer.
import type { Notice } from '../../../shared/errors.ts'
import type { ResultPart } from '../../../shared/result.ts'
import { mentions } from '../../../shared/schema/mentions.ts'
import type { SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'
import { titleOf, type Facts } from './lints/facts.ts'

function maskedAmong(tables: readonly Table[], isUsed: (table: string, column: string) => boolean): Notice[] {
  const used = tables.flatMap(({ name, masked = [] }) =>
    masked.filter((column) => isUsed(name, column)).map((column) => `${name}.${column}`),
  )
  if (used.length === 0) return []
  const [are, read] = used.length === 1 ? ['is', 'it reads'] : ['are', 'they read']
  const message = `${used.join(', ')} ${are} masked for you: ${read} as *** or NULL, in conditions and totals too.`
  return [{ code: 'masked_column', message }]
}

/** To show a mask is plain to see. To filter, group, sort or compute by one gives a result that looks true. */
export function maskWarnings(columns: string[], { tables, blocks, bindings }: Facts): Notice[] {
  const shown = new Set(blocks.flatMap(({ select }) => select.outputs.map(({ value }) => value)))
  const operands = [...bindings].flatMap(([expression, { column }]) =>
    column.origin?.table.masked?.includes(column.origin.field.name) && !shown.has(expression)
      ? titleOf(column.origin)
      : [],
  )
  const names = [...new Set(operands)].join(', ')
  const message = `The result is worked out from the mask of ${names}, and not from the real values.`
  return [
    ...maskedAmong(tables.all, (table, column) => columns.includes(`${table}.${column}`)),
    ...(names ? [{ code: 'computed_from_mask', message }] : []),
  ]
}

/** For SQL that is run unchecked. It goes by names alone, which costs no parse and can only warn too often. */
export function withMaskWarning(parts: AsyncIterable<ResultPart>, sql: string, { schema }: SchemaDocument) {
  const read = schema.tables.filter(({ name, masked }) => masked && mentions(sql, tableNameParts(name).at(-1) ?? name))
  return read.length > 0 ? warnAtEnd(parts, sql, read) : parts
}

async function* warnAtEnd(parts: AsyncIterable<ResultPart>, sql: string, read: Table[]): AsyncGenerator<ResultPart> {
  let outputs: string[] = []
  const isUsed = (_table: string, column: string) => outputs.includes(column) || mentions(sql, column)
  for await (const part of parts) {
    if (part.type === 'columns') outputs = part.columns.map(({ name }) => name)
    if (part.type !== 'end') yield part
    else {
      const warnings = maskedAmong(read, isUsed)
      yield warnings.length > 0 ? { ...part, warnings } : part
    }
  }
}
