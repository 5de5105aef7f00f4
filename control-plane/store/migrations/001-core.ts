import { sql, type Kysely } from 'kysely'

// Documents are json, not jsonb: it keeps the order of keys, and can hold \u0000.
export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE TABLE workspaces (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      name text NOT NULL,
      secret_check text NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now()
    );
    CREATE TABLE api_keys (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      name text NOT NULL,
      role text NOT NULL,
      hash text NOT NULL UNIQUE,
      hint text NOT NULL,
      from_environment boolean NOT NULL DEFAULT false,
      created_at timestamptz NOT NULL DEFAULT now(),
      revoked_at timestamptz
    );
    CREATE INDEX ON api_keys (workspace_id);
    CREATE TABLE agents (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      name text NOT NULL,
      transport text NOT NULL,
      last_seen_at timestamptz,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, name)
    );
    CREATE TABLE agent_tokens (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      agent_id uuid NOT NULL REFERENCES agents ON DELETE CASCADE,
      credential_hash text NOT NULL UNIQUE,
      public_key bytea NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now(),
      revoked_at timestamptz
    );
    CREATE INDEX ON agent_tokens (agent_id);
    CREATE TABLE databases (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      name text NOT NULL,
      engine text NOT NULL,
      agent_id uuid REFERENCES agents ON DELETE SET NULL,
      source text NOT NULL,
      seals jsonb NOT NULL DEFAULT '{}',
      failure text,
      checked_at timestamptz,
      discovered json,
      schema_version integer NOT NULL DEFAULT 0,
      knowledge json,
      model_sees text NOT NULL DEFAULT 'results',
      revision integer NOT NULL DEFAULT 0,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, name)
    );
    CREATE INDEX ON databases (agent_id);
    CREATE TABLE schema_versions (
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      database_id uuid NOT NULL REFERENCES databases ON DELETE CASCADE,
      version integer NOT NULL,
      source text NOT NULL,
      document json NOT NULL,
      base json,
      dormant json,
      changes json NOT NULL,
      author text,
      created_at timestamptz NOT NULL DEFAULT now(),
      PRIMARY KEY (database_id, version)
    );
  `.execute(store)
}
