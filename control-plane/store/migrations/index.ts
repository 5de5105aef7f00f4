import type { Migration } from 'kysely'
import * as core from './001-core.ts'
import * as questions from './002-questions.ts'
import * as accounts from './003-accounts.ts'
import * as callers from './004-callers.ts'
import * as policies from './005-policies.ts'
import * as usage from './006-usage.ts'
import * as savedQueries from './007-saved-queries.ts'

/** Listed rather than read from disk, so that they are in the bundle. A released migration is never edited. */
export const migrations: Record<string, Migration> = {
  '001-core': core,
  '002-questions': questions,
  '003-accounts': accounts,
  '004-callers': callers,
  '005-policies': policies,
  '006-usage': usage,
  '007-saved-queries': savedQueries,
}
