import { dialects, quoteTable } from '../../../shared/sql/dialect.ts'
import type { OpenEngine } from '../engine.ts'
import { parseAddress } from './address.ts'
import { describe } from './describe.ts'
import { classifyFunctions } from './functions.ts'
import { checkUnevaluated, estimate, explain } from './plan.ts'
import { privileges } from './privileges.ts'
import { runQuery } from './query.ts'
import { openSession } from './session.ts'
import { openTransport } from './transport.ts'

export const openClickHouse: OpenEngine = (connection, options) => {
  const address = parseAddress(connection.url)
  const transport = openTransport(address, connection.ca, options)
  const session = openSession(transport)

  return {
    describe: (signal) => describe(session, address.database === undefined, signal),
    sample({ table, columns, limit }, signal) {
      const list = columns.map((column) => dialects.clickhouse.identifier(column)).join(', ')
      const sql = `SELECT ${list} FROM ${quoteTable('clickhouse', table)} LIMIT ${limit + 1}`
      return runQuery(session, { sql, maxRows: limit }, signal)
    },
    async validate(statement, { evaluate }, signal) {
      if (evaluate) return { estimate: await estimate(session, statement, signal) }
      await checkUnevaluated(session, statement, signal)
      return {}
    },
    explain: (statement, signal) => explain(session, statement, signal),
    query: (query, signal) => runQuery(session, query, signal),
    classifyFunctions: (names, signal) => classifyFunctions(session, names, signal),
    privileges: (signal) => privileges(session, address.database, signal),
    close: () => transport.close(),
  }
}
