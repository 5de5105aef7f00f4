import { z } from 'zod'
import { PosternError, hasCode, type ErrorCode } from '../../../../shared/errors.ts'
import type { Caller } from '../../../access/caller.ts'
import type { Visible } from '../../../access/visible.ts'
import type { Database } from '../../../catalog/databases.ts'
import { isValidName } from '../../../catalog/names.ts'

export const model = z
  .object({ id: z.string(), object: z.literal('model'), created: z.int(), owned_by: z.string() })
  .meta({ id: 'OpenAIModel' })

export const modelOf = ({ name, createdAt }: Database): z.infer<typeof model> => ({
  id: name,
  object: 'model',
  created: Math.floor(createdAt.getTime() / 1000),
  owned_by: 'postern',
})

const unless = (found: Promise<Database>, code: ErrorCode) =>
  found.catch((error: unknown) => {
    if (!hasCode(error, code)) throw error
  })

/** Many clients have a model's name built in, so one that is no database's means the default database. */
export async function databaseOf(visible: Visible, caller: Caller, name: string): Promise<Database> {
  // An end user is not told a database that is missing from one that is forbidden.
  const missing = caller.claims ? 'forbidden' : 'not_found'
  const named = isValidName(name) ? await unless(visible.find(caller, name), missing) : undefined
  const database = named ?? (await unless(visible.fallback(caller), 'not_found'))
  if (database) return database

  const names = (await visible.list(caller, { limit: 10 })).map(({ name }) => `"${name}"`).join(', ')
  const remedy = names ? `Set "model" to a database's name, such as ${names}.` : 'Connect a database first.'
  const message = `No database is named "${name.slice(0, 100)}", and there is no default database. ${remedy}`
  throw new PosternError('not_found', message, { extra: { param: 'model' } })
}
