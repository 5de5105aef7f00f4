// The parts that the routes for sessions, members, workspaces, keys and end users share.
import { z } from 'zod'
import { actions } from '../access/actions.ts'
import { memberRoles } from '../access/caller.ts'
import { name } from './shapes.ts'

export const role = z.enum(memberRoles)

export const email = z
  .string()
  .trim()
  .toLowerCase()
  .max(254)
  .regex(/^[^\s@\p{C}]+@[^\s@\p{C}]+$/u, 'An email looks like name@example.com.')
  .meta({ pattern: undefined })

/** Of a person or a workspace. */
export const displayName = z
  .string()
  .trim()
  .refine((text) => /^[^\p{Cc}\p{Cs}]{1,100}$/u.test(text), 'A name has 1 to 100 characters, on one line.')

export const password = z.string().max(1024)
export const newPassword = password.describe('10 to 256 characters.')
export const linkToken = z.string().max(200).describe("What follows the link's `#`.")

export const user = z.object({ id: z.string(), email: z.string(), name: z.string() })
export const workspace = z.object({ id: z.string(), name: z.string() })

/** A list from which repeats are dropped. */
export const setOf = <Item extends z.ZodType>(item: Item) => z.array(item).overwrite((all) => [...new Set(all)])

const databases = setOf(name).min(1, 'Name a database, or leave this out to allow all.').max(100)
const allowed = setOf(z.enum(actions)).min(1, 'Name an action, or leave this out to allow all.')

/** What a key, a token or an issuer is limited to. */
export const scope = z.object({
  databases: databases.nullable().describe('The names of the only databases that it may use. Null is no limit.'),
  actions: allowed.nullable().describe('All that it may do. Null is no limit.'),
})
