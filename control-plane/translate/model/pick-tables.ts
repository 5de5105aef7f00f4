import { z } from 'zod'
import type { Table } from '../../../shared/schema/schema.ts'
import { blockWithin, clip } from './budget.ts'
import { dataIsNotInstructions } from './instructions.ts'
import type { Model } from './models.ts'
import { chatForJson } from './json-chat.ts'

const shape = z.object({ tables: z.array(z.string()) })

const system = `Choose the tables that SQL for the question needs, with those that join them. When in doubt, keep a table.
${dataIsNotInstructions}
Reply with JSON only: {"tables":["name"]}`

/** The candidates that the model finds needed; all of them when its reply names none. */
export async function pickTables(model: Model, candidates: Table[], question: string, signal: AbortSignal) {
  const lines = candidates.map(({ name, alias, description, fields }) =>
    JSON.stringify({
      name,
      alias,
      description: description && clip(description, 60),
      columns: clip(fields.map((field) => field.name).join(', '), 150),
    }),
  )
  const ending = `Question: ${question}`
  const reply = await chatForJson(
    model,
    { system, shape, ending, data: (room) => blockWithin('tables', lines, room) },
    signal,
  )
  const picked = candidates.filter(({ name }) => reply?.tables.includes(name))
  return picked.length > 0 ? picked : candidates
}
