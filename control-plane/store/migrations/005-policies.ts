import { sql, type Kysely } from 'kysely'

export async function up(store: Kysely<unknown>): Promise<void> {
  await sql``.execute(store)
}
