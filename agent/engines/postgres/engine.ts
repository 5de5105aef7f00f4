import type { Query, Sample } from '../../../shared/operations.ts'
import { dialects, quoteTable } from '../../../shared/sql/dialect.ts'
import type { OpenEngine } from '../engine.ts'
import { discover } from './catalog/discover.ts'
import { classifyAttributes, classifyFunctions } from './catalog/functions.ts'
import { privileges } from './catalog/privileges.ts'
import { connect } from './connection/connect.ts'
import { targetOf } from './connection/target.ts'
import { explain } from './plan.ts'
import { Pool } from './pool.ts'
import { runQuery } from './query.ts'
import { parse, prepare } from './statement.ts'

export const openPostgres: OpenEngine = (connection, options) => {
  const target = targetOf(connection, options.allowAmbient)
  const pool = new Pool(options.maxConnections, (signal) => connect(target, options, signal))
  return {
    describe: (signal) => pool.use(signal, discover),
    sample: (sample, signal) => runQuery(pool, sampleQuery(sample), signal),
    validate: (statement, { evaluate }, signal) =>
      pool.use(signal, async (session) => {
        if (evaluate) return { estimate: (await explain(session, prepare(statement))).estimate }
        // Planning folds constants, and so runs functions. Parsing does not.
        await parse(session, prepare(statement))
        return {}
      }),
    explain: (statement, signal) => pool.use(signal, (session) => explain(session, prepare(statement))),
    query: (query, signal) => runQuery(pool, query, signal),
    classifyFunctions: (names, signal) => pool.use(signal, (session) => classifyFunctions(session, names)),
    classifyAttributes: (attributes, signal) => pool.use(signal, (session) => classifyAttributes(session, attributes)),
    privileges: (signal) => pool.use(signal, privileges),
    close: () => pool.close(),
  }
}

function sampleQuery({ table, columns, limit }: Sample): Query {
  const list = columns.map((column) => dialects.postgres.identifier(column)).join(', ')
  return { sql: `SELECT ${list} FROM ${quoteTable('postgres', table)}`, maxRows: limit }
}
