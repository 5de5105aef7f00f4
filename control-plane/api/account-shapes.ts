// The parts that the routes for sessions, members and workspaces share.
import { z } from 'zod'
import { memberRoles } from '../access/caller.ts'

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
