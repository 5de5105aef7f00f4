import { sql, type Kysely } from 'kysely'

// In `databases` and `actions`, null is no limit.
export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    ALTER TABLE workspaces
      ADD default_database_id uuid REFERENCES databases ON DELETE SET NULL,
      ADD cors_origins text[] NOT NULL DEFAULT '{}';
    CREATE INDEX ON workspaces USING gin (cors_origins);
    ALTER TABLE api_keys
      ADD databases text[],
      ADD actions text[],
      ADD mints_tokens boolean NOT NULL DEFAULT false;
    CREATE TABLE issuers (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      issuer text NOT NULL,
      audiences text[] NOT NULL,
      jwks_url text,
      encrypted_secret text,
      databases text[],
      actions text[],
      revision integer NOT NULL DEFAULT 0,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, issuer),
      CHECK ((jwks_url IS NULL) <> (encrypted_secret IS NULL))
    );
  `.execute(store)
}
