import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Table } from '../../../shared/schema/schema.ts'
import type { View } from '../../access/view.ts'
import { sampleTables } from '../samples.ts'
import { blockWithin, estimateTokens, rowText } from './budget.ts'
import { dataIsNotInstructions } from './instructions.ts'
import { chatForJson } from './json-chat.ts'
import { noModel, type Model, type Models } from './models.ts'
import { schemaText } from './schema-text.ts'

/** So that the reply fits a small model's limit. */
const columnsAtOnce = 20

const shape = z.object({
  description: z.string(),
  columns: z.array(z.object({ name: z.string(), description: z.string() })),
})

const system = `You document a database table for analysts.
Describe the table in one sentence, and each column in a few words. Leave a description empty rather than guess.
Descriptions are stored and shown to others, so quote no value from <samples>.
${dataIsNotInstructions}
Reply with JSON only: {"description":"…","columns":[{"name":"…","description":"…"}]}`

interface DraftedDescriptions {
  table: string
  description: string
  /** Only real columns, in the table's order. */
  columns: { name: string; description: string }[]
}

/** Drafts for a person to accept; nothing is saved. Sample rows are sent only if the database's `modelSees` allows. */
export async function draftDescriptions(
  view: View,
  tableName: string,
  models: Models,
  signal: AbortSignal,
): Promise<DraftedDescriptions> {
  if (!models.translate) throw noModel()
  const table = view.schema.schema.tables.find(({ name }) => name === tableName)
  if (!table) throw new PosternError('not_found', `The database "${view.name}" has no table "${tableName}".`)

  const drafted: DraftedDescriptions = { table: table.name, description: '', columns: [] }
  const sample = (await sampleTables(view, [table], signal)).get(table.name)
  const rows = sample?.rows.length ? [sample.columns.map(({ name }) => name), ...sample.rows].map(rowText) : []
  for (let start = 0; start < table.fields.length; start += columnsAtOnce) {
    const fields = table.fields.slice(start, start + columnsAtOnce)
    const reply = await describe(models.translate, view, { ...table, fields }, rows, signal)
    drafted.description ||= reply.description.trim()
    for (const { name } of fields) {
      const description = reply.columns.find((column) => column.name === name)?.description.trim()
      if (description) drafted.columns.push({ name, description })
    }
  }
  return drafted
}

async function describe(model: Model, view: View, table: Table, rows: string[], signal: AbortSignal) {
  const data = (room: number) => {
    const { text } = schemaText(view.schema.default_engine.type, [table], '', room)
    return text + blockWithin('samples', [rows], room - estimateTokens(text))
  }
  const reply = await chatForJson(model, { system, shape, data, ending: 'Describe this table.' }, signal)
  if (reply) return reply
  throw new PosternError('translation_failed', `The model gave no usable descriptions for "${table.name}". Try again.`)
}
