import type { Migration } from 'kysely'
import * as core from './001-core.ts'

/** Listed rather than read from disk, so that they are in the bundle. A released migration is never edited. */
export const migrations: Record<string, Migration> = {
  '001-core': core,
}
