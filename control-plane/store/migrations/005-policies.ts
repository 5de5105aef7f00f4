import { sql, type Kysely } from 'kysely'

export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE TABLE policies (
      database_id uuid PRIMARY KEY REFERENCES databases ON DELETE CASCADE,
      version integer NOT NULL,
      policies json NOT NULL,
      known_columns json NOT NULL
    );
  `.execute(store)
}
