import { sql, type Kysely } from 'kysely'

// An entry names its caller and database and refers to neither, so that it outlives them.
export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE TABLE usage_settings (
      workspace_id uuid PRIMARY KEY REFERENCES workspaces ON DELETE CASCADE,
      rules json,
      retention_days integer
    );
    CREATE TABLE tallies (
      counter text NOT NULL,
      subject text NOT NULL,
      name text NOT NULL,
      used bigint NOT NULL,
      ends_at timestamptz NOT NULL,
      PRIMARY KEY (counter, subject)
    );
    CREATE TABLE history (
      id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      at timestamptz(3) NOT NULL,
      kind text NOT NULL,
      caller_id text NOT NULL,
      caller_name text NOT NULL,
      surface text NOT NULL,
      database text,
      outcome text NOT NULL,
      elapsed_ms integer NOT NULL,
      row_count bigint,
      input_tokens bigint NOT NULL,
      output_tokens bigint NOT NULL,
      details jsonb NOT NULL
    );
    CREATE INDEX ON history (workspace_id, at, id);
    CREATE INDEX ON history (workspace_id, caller_id, at, id);
    CREATE INDEX ON turns (workspace_id, created_at);
  `.execute(store)
}
