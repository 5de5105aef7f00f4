import { sql, type Kysely } from 'kysely'

export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE TABLE providers (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      name text NOT NULL,
      settings jsonb NOT NULL,
      encrypted_key text,
      is_default boolean NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, name)
    );
    CREATE TABLE turns (
      id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      caller_id text NOT NULL,
      conversation text NOT NULL,
      database_id uuid NOT NULL REFERENCES databases ON DELETE CASCADE,
      question text NOT NULL,
      queries json NOT NULL,
      translator text NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now()
    );
    CREATE INDEX ON turns (workspace_id, caller_id, conversation, id);
    CREATE INDEX ON turns (database_id);
  `.execute(store)
}
