import { z } from 'zod'
import type { Notice } from '../../../../shared/errors.ts'
import { askDefaults, askRequest } from '../../../ask/ask.ts'
import { confidences } from '../../../translate/confidence.ts'
import { finish } from '../../../translate/events.ts'
import { name, question, sql } from '../../shapes.ts'
import { checkOwnSql, runOwnSql } from '../../own-sql.ts'
import type { Budget } from './budget.ts'
import { database, defineTool, nameOf, notices, viewOf } from './tool.ts'

const maxRows = z.int().min(1).max(1000).default(100).describe('The most rows to read.')
const statement = sql.describe("One SELECT query, in the dialect of the database's engine.")

const result = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: z
    .array(z.array(z.unknown()))
    .describe('In the order of the columns. A number that JSON cannot hold exactly is a string.'),
  rowCount: z.int().describe('How many rows are shown.'),
  truncated: z.boolean().describe('Whether the query has more rows than are shown.'),
})

/** SQL is of use only when it is whole, so it is cut later than other text. */
const sqlCharacters = 8000

const shownNotices = (budget: Budget, all: Notice[], what: string) =>
  budget.list(
    all,
    ({ code, message }) => ({ code, message: budget.text(message) }),
    (count) => `Only ${count} of ${all.length} ${what} are shown.`,
    0.5,
  )

export const checkQuery = defineTool({
  name: 'check_sql',
  title: 'Check SQL',
  description:
    'Checks a query against the schema without running it. Errors are unknown names, bad syntax and writes. ' +
    'Warnings are for SQL that runs and gives a wrong answer, such as a join that multiplies a sum, ' +
    'or a filter on a value that the column does not hold. Call it before a query that is costly to run.',
  action: 'query',
  input: z.strictObject({ database, sql: statement }),
  output: z.object({ readOnly: z.boolean(), errors: notices, warnings: notices, tables: z.array(z.string()) }),
  async run(input, context) {
    const { budget, call } = context
    const check = await checkOwnSql(await viewOf(context, input.database), input.sql, call.signal, {
      warnsOfSkips: true,
    })
    return {
      readOnly: check.readOnly,
      errors: shownNotices(budget, check.errors, 'errors'),
      warnings: shownNotices(budget, check.warnings, 'warnings'),
      tables: budget.list(check.tables, String, (count) => `Only ${count} of the tables are named.`),
    }
  },
})

export const query = defineTool({
  name: 'query',
  title: 'Run a query',
  description:
    'Runs one read-only SQL query and returns its rows, with warnings if it may give a wrong answer. Take names from describe_tables. ' +
    'The output is short, so count, sum and rank in SQL rather than reading many rows, and select only the columns that you need.',
  action: 'query',
  input: z.strictObject({ database, sql: statement, maxRows }),
  output: result.extend({ warnings: notices }),
  async run({ database, sql, maxRows }, context) {
    const { services, call, budget, report } = context
    const view = await viewOf(context, database)
    report('Running the query')
    const { result, warnings } = await runOwnSql(services.questions, view, { sql, maxRows }, call)
    return { warnings: shownNotices(budget, warnings, 'warnings'), ...budget.result(result) }
  },
})

export const ask = defineTool({
  name: 'ask',
  title: 'Ask a question',
  description:
    'Answers a question in plain language: finds the tables, writes and checks the SQL, and runs it. ' +
    'It needs no knowledge of the schema. Tell the user of any warning, and read the SQL when confidence is not high. ' +
    'If the reply has a clarification, put that to the user and ask again.',
  action: 'ask',
  input: z.strictObject({
    database,
    question: question.describe('One question, such as "How many orders were shipped last month?"'),
    conversation: name.optional().describe('An id of your choice. Questions under the same id build on each other.'),
    timeZone: askRequest.shape.timeZone,
    maxRows,
  }),
  output: z.object({
    answer: z.string().optional(),
    confidence: z.enum(confidences).optional(),
    warnings: notices.optional(),
    queries: z.array(result.extend({ sql: z.string() })).optional(),
    clarification: z.string().optional().describe('In place of an answer, when the question is ambiguous.'),
    options: z.array(z.string()).optional().describe('Readings that the user can choose among.'),
  }),
  async run({ database, ...given }, context) {
    const { services, call, budget, report } = context
    const manner = { ...askDefaults, allowClarification: true, chart: false }
    const request = { ...manner, ...given, database: await nameOf(context, database) }
    const reply = await finish(services.questions.ask(request, call), ({ message }) => report(message))
    if ('clarification' in reply) {
      const options = budget.list(reply.options, String, (count) => `Only ${count} of the options are shown.`)
      return { clarification: budget.text(reply.clarification), options }
    }
    const { answer, confidence, warnings, queries } = reply
    return {
      answer: budget.text(answer),
      confidence,
      warnings: shownNotices(budget, warnings, 'warnings'),
      queries: queries.map((query, index) => ({
        sql: budget.text(query.sql, sqlCharacters / queries.length),
        ...budget.result(query, `Query ${index + 1}`, 1 / (queries.length - index)),
      })),
    }
  },
})
