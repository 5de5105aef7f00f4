import { z } from 'zod'
import { hasCode } from '../../../shared/errors.ts'
import { dialects } from '../../../shared/sql/dialect.ts'
import type { Privileges } from '../engine.ts'
import type { Session } from './session.ts'

const grantRow = z.tuple([z.string()]).transform(([grant]) => grant)
const reading = /^(SELECT|SHOW|dictGet|CHECK|READ)\b/

export async function privileges(
  session: Session,
  database: string | undefined,
  signal: AbortSignal,
): Promise<Privileges> {
  const readOnlyRole = [
    "CREATE USER postern IDENTIFIED BY 'choose a password';",
    `GRANT SELECT ON ${dialects.clickhouse.identifier(database ?? 'default')}.* TO postern;`,
  ].join('\n')
  const { readonly } = await session.profile(signal)
  if (readonly !== '0') return { canWrite: false, readOnlyRole }
  // FINAL adds what the user's roles grant. Servers before 24.10 do not know it.
  const grants = await session.rows({ sql: 'SHOW GRANTS FINAL' }, grantRow, signal).catch((error: unknown) => {
    if (!hasCode(error, 'invalid_sql')) throw error
    return session.rows({ sql: 'SHOW GRANTS' }, grantRow, signal)
  })
  return { canWrite: grantsWriting(grants), readOnlyRole }
}

/** Undefined when the answer lies in a role whose grants are not listed. */
export function grantsWriting(statements: string[]): boolean | undefined {
  const grants = statements.filter((statement) => statement.startsWith('GRANT '))
  const granted = grants.map((grant) => /^GRANT (.*?) ON /s.exec(grant.replace(/\(.*?\)/gs, ''))?.[1])
  if (granted.some((list) => list?.split(', ').some((privilege) => !reading.test(privilege)))) return true
  return granted.includes(undefined) ? undefined : false
}
