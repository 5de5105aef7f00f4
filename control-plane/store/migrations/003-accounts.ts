import { sql, type Kysely } from 'kysely'

// Keys and invitations refer to their maker's membership, so that they end with it.
export async function up(store: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE TABLE users (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      email text NOT NULL UNIQUE,
      name text NOT NULL,
      password_hash text NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now()
    );
    CREATE TABLE members (
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
      role text NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now(),
      PRIMARY KEY (workspace_id, user_id)
    );
    CREATE INDEX ON members (user_id);
    CREATE TABLE sessions (
      hash text PRIMARY KEY,
      user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
      used_at timestamptz NOT NULL DEFAULT now(),
      created_at timestamptz NOT NULL DEFAULT now()
    );
    CREATE INDEX ON sessions (user_id);
    CREATE TABLE setup_links (
      hash text PRIMARY KEY,
      expires_at timestamptz NOT NULL
    );
    CREATE TABLE invitations (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      workspace_id uuid NOT NULL REFERENCES workspaces ON DELETE CASCADE,
      email text NOT NULL,
      role text NOT NULL,
      hash text NOT NULL UNIQUE,
      maker_id uuid,
      expires_at timestamptz NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (workspace_id, email),
      FOREIGN KEY (workspace_id, maker_id) REFERENCES members ON DELETE CASCADE
    );
    ALTER TABLE api_keys
      ADD maker_id uuid,
      ADD FOREIGN KEY (workspace_id, maker_id) REFERENCES members ON DELETE CASCADE;
    CREATE TABLE counters (
      key varchar(255) PRIMARY KEY,
      points integer NOT NULL DEFAULT 0,
      expire bigint
    );
  `.execute(store)
}
