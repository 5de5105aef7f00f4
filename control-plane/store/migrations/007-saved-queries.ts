import { sql, type Kysely } from 'kysely'

export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE TABLE saved_queries (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      name text NOT NULL,
      database_id uuid NOT NULL REFERENCES databases ON DELETE CASCADE,
      settings json NOT NULL,
      version integer NOT NULL DEFAULT 1,
      created_at timestamptz NOT NULL DEFAULT now(),
      updated_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, name)
    );
    CREATE INDEX ON saved_queries (database_id);
    CREATE TABLE webhooks (
      id uuid PRIMARY KEY,
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      name text NOT NULL,
      saved_query_id uuid REFERENCES saved_queries ON DELETE CASCADE,
      database_id uuid REFERENCES databases ON DELETE CASCADE,
      settings json NOT NULL,
      encrypted_secrets text NOT NULL,
      maker_id uuid,
      refused_at timestamptz,
      refusal text,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, name),
      CHECK (num_nonnulls(saved_query_id, database_id) = 1)
    );
    CREATE INDEX ON webhooks (saved_query_id);
    CREATE INDEX ON webhooks (database_id);
    CREATE TABLE deliveries (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      webhook_id uuid NOT NULL REFERENCES webhooks ON DELETE CASCADE,
      delivery_id text,
      digest text,
      status text NOT NULL DEFAULT 'running',
      error text,
      row_count integer,
      elapsed_ms integer,
      repeats integer NOT NULL DEFAULT 0,
      callback text,
      callback_attempts integer NOT NULL DEFAULT 0,
      callback_status integer,
      alive_at timestamptz NOT NULL DEFAULT now(),
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (webhook_id, delivery_id),
      UNIQUE (webhook_id, digest)
    );
    CREATE INDEX ON deliveries (webhook_id, created_at);
    CREATE INDEX ON deliveries (created_at);
  `.execute(store)
}
