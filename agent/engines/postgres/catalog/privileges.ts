import { z } from 'zod'
import type { Privileges } from '../../engine.ts'
import { selectOne, type Channel } from '../transaction.ts'
import { userSchemasSql } from './relations.ts'

// Over every role that this one can become, since SET ROLE reaches what is not inherited.
const sql = `
  SELECT quote_ident(current_database()) AS database,
    ARRAY(SELECT quote_ident(nspname) FROM pg_namespace WHERE oid IN (${userSchemasSql}) ORDER BY nspname) AS schemas,
    ARRAY(
      SELECT quote_ident(nspname) FROM pg_namespace
      WHERE oid IN (${userSchemasSql}) AND has_schema_privilege('public', oid, 'CREATE') ORDER BY nspname
    ) AS "openSchemas",
    EXISTS (
      SELECT FROM pg_roles r WHERE pg_has_role(r.oid, 'MEMBER') AND (
        rolsuper OR rolcreaterole OR rolcreatedb OR rolname IN ('pg_write_server_files', 'pg_execute_server_program')
        OR has_database_privilege(r.oid, current_database(), 'CREATE')
        OR EXISTS (SELECT FROM (${userSchemasSql}) n WHERE has_schema_privilege(r.oid, n.oid, 'CREATE'))
        OR EXISTS (
          SELECT FROM pg_class c
          WHERE relkind IN ('r', 'p', 'v', 'f') AND relnamespace IN (${userSchemasSql})
            AND (has_table_privilege(r.oid, c.oid, 'DELETE, TRUNCATE')
              OR has_any_column_privilege(r.oid, c.oid, 'INSERT, UPDATE'))))
    ) AS "canWrite"`

const row = z.object({
  database: z.string(),
  schemas: z.array(z.string()),
  /** Where every role may create tables, as in `public` before Postgres 15. */
  openSchemas: z.array(z.string()),
  canWrite: z.boolean(),
})

const role = 'postern_reader'

export async function privileges(channel: Channel): Promise<Privileges> {
  const { database, schemas, openSchemas, canWrite } = await selectOne(channel, { sql, row })
  const statements = [
    `CREATE ROLE ${role} LOGIN PASSWORD 'choose a password'`,
    `ALTER ROLE ${role} SET default_transaction_read_only = on`,
    `GRANT CONNECT ON DATABASE ${database} TO ${role}`,
    ...schemas.flatMap((schema) => [
      `GRANT USAGE ON SCHEMA ${schema} TO ${role}`,
      `GRANT SELECT ON ALL TABLES IN SCHEMA ${schema} TO ${role}`,
      `ALTER DEFAULT PRIVILEGES IN SCHEMA ${schema} GRANT SELECT ON TABLES TO ${role}`,
    ]),
  ]
  const lines = statements.map((statement) => `${statement};`)
  // Only as advice: other programs may rely on it.
  if (openSchemas.length > 0) {
    const revoke = `REVOKE CREATE ON SCHEMA ${openSchemas.join(', ')} FROM PUBLIC;`.replace(/[\r\n]/g, ' ')
    lines.push(`-- Every role may create tables here. To end that: ${revoke}`)
  }
  return { canWrite, readOnlyRole: lines.join('\n') }
}
