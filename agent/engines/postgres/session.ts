import { addAbortListener } from 'node:events'
import { z } from 'zod'
import { loadTypes, type PgType } from './catalog/types.ts'
import type { Login } from './connection/log-in.ts'
import { opening, selectOne, settle, type Channel } from './transaction.ts'
import { Wire } from './wire.ts'

const facts = z.object({
  version: z.string(),
  standby: z.boolean(),
  readOnly: z.boolean(),
  noticesHangUp: z.boolean(),
  /** How many of an amount's digits are its fraction, under the database's lc_monetary. */
  moneyScale: z.number(),
  extensionSchemas: z.array(z.string()),
  commonTypes: z.array(z.number()),
})

// Operators of an extension are found only along the search path: off it, citext would compare as plain text. A schema
// with tables of its own is left off all the same, or a bare name could reach them.
const factsSql = `
  SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
    pg_is_in_recovery() AS standby,
    pg_is_in_recovery() OR current_setting('default_transaction_read_only')::bool AS "readOnly",
    current_setting('client_connection_check_interval', true) IS NOT NULL AND version() ~ 'linux' AS "noticesHangUp",
    scale(0::money::numeric) AS "moneyScale",
    ARRAY(
      SELECT quote_ident(nspname) FROM pg_namespace n
      WHERE nspname = ANY (current_schemas(false)) AND nspname NOT IN ('public', 'pg_catalog')
        AND n.oid IN (SELECT extnamespace FROM pg_extension)
        AND NOT EXISTS (
          SELECT FROM pg_class c
          WHERE relnamespace = n.oid AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND NOT EXISTS (
            SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'))
      ORDER BY array_position(current_schemas(false), nspname)
    ) AS "extensionSchemas",
    ARRAY(
      SELECT unnest(ARRAY[oid, typarray])::int8 FROM pg_type
      WHERE typtype NOT IN ('c', 'd') AND typcategory <> 'A' ORDER BY oid LIMIT 1000
    ) AS "commonTypes"`

/** One connection, and what was learned about the server behind it. */
export interface Session extends Channel {
  facts: z.infer<typeof facts>
  /** The types whose text cannot change its form, by oid. */
  types: Map<number, PgType>
  openedAt: number
}

export async function openSession(login: Login, signal: AbortSignal): Promise<Session> {
  const wire = new Wire(login)
  const listener = addAbortListener(signal, () => void wire.abandon(signal.reason))
  try {
    const found = await selectOne({ wire, opening: opening({}) }, { sql: factsSql, row: facts })
    const settings = {
      search_path: ['public', ...found.extensionSchemas, 'pg_temp'].join(', '),
      // So that a query ends even when the agent is killed and can send no cancel.
      ...(found.noticesHangUp && { client_connection_check_interval: '500' }),
    }
    const session: Session = {
      wire,
      opening: opening(settings),
      facts: found,
      types: new Map(),
      openedAt: performance.now(),
    }
    await loadTypes(session, found.commonTypes, session.types)
    await settle(wire)
    return session
  } catch (error) {
    if (wire.isOpen) wire.close()
    throw error
  } finally {
    listener[Symbol.dispose]()
  }
}
