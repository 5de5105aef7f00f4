// Both ends of `DatabaseOperations` over the tunnel: each call as a request, and each request as a call.
import { z } from 'zod'
import { PosternError } from '../errors.ts'
import {
  plan,
  statementParams,
  validation,
  valueLookUps,
  valueMatches,
  type DatabaseOperations,
  type Statement,
} from '../operations.ts'
import type { ResultPart } from '../result.ts'
import { discovered } from '../schema/schema.ts'
import type { RequestInit } from './caller.ts'
import { RowFormat, type Request, type Statement as StatementMessage } from './frames.ts'

export type Operation = NonNullable<RequestInit['operation']>
export type Send = (operation: Operation, signal: AbortSignal) => AsyncIterable<ResultPart>

export function remoteOperations(send: Send): DatabaseOperations {
  const statement = ({ sql, params }: Statement) => ({ sql, paramsJson: params ? JSON.stringify(params) : '' })
  return {
    describe: (signal) => readJson(send({ case: 'describe', value: {} }, signal), discovered),
    sample: (value, signal) => send({ case: 'sample', value }, signal),
    validate: (value, signal) => readJson(send({ case: 'validate', value: statement(value) }, signal), validation),
    explain: (value, signal) => readJson(send({ case: 'explain', value: statement(value) }, signal), plan),
    query(query, signal) {
      const format = query.format === 'csv' ? RowFormat.CSV : RowFormat.UNSPECIFIED
      return send({ case: 'query', value: { statement: statement(query), maxRows: query.maxRows, format } }, signal)
    },
    matchValues: (value, signal) => readJson(send({ case: 'matchValues', value }, signal), valueMatches),
    lookUpValues(lookUps, signal) {
      const values = lookUps.map(({ table, column, value }) => ({ table, column, value: value ?? undefined }))
      return readJson(send({ case: 'lookUpValues', value: { values } }, signal), valueLookUps)
    },
    completeValues: (value, signal) => readJson(send({ case: 'completeValues', value }, signal), z.array(z.string())),
  }
}

export function perform(
  operation: Request['operation'],
  database: DatabaseOperations,
  signal: AbortSignal,
): AsyncIterable<ResultPart> {
  switch (operation.case) {
    case 'describe':
      return jsonReply(database.describe(signal))
    case 'sample':
      return database.sample(operation.value, signal)
    case 'validate':
      return jsonReply(database.validate(statementOf(operation.value), signal))
    case 'explain':
      return jsonReply(database.explain(statementOf(operation.value), signal))
    case 'query': {
      const { statement, maxRows, format } = operation.value
      if (!(format in RowFormat)) throw tooOld()
      const csv = format === RowFormat.CSV ? 'csv' : undefined
      return database.query({ ...statementOf(statement), maxRows: maxRows || undefined, format: csv }, signal)
    }
    case 'matchValues':
      return jsonReply(database.matchValues(operation.value, signal))
    case 'lookUpValues': {
      const lookUps = operation.value.values.map(({ table, column, value }) => ({
        table,
        column,
        value: value ?? null,
      }))
      return jsonReply(database.lookUpValues(lookUps, signal))
    }
    case 'completeValues':
      return jsonReply(database.completeValues(operation.value, signal))
    default:
      throw tooOld()
  }
}

const tooOld = () => new PosternError('invalid_request', 'The agent is too old for this request. Upgrade it.')

function statementOf(message: StatementMessage | undefined): Statement {
  return {
    sql: message?.sql ?? '',
    params: message?.paramsJson ? statementParams.parse(JSON.parse(message.paramsJson)) : undefined,
  }
}

export async function* jsonReply(value: Promise<unknown>): AsyncGenerator<ResultPart> {
  yield { type: 'rows', bytes: Buffer.from(JSON.stringify(await value)), count: 0 }
  yield { type: 'end', rowCount: 0, truncated: false, stats: {} }
}

export async function readJson<T>(parts: AsyncIterable<ResultPart>, shape: z.ZodType<T>): Promise<T> {
  let text = ''
  for await (const part of parts) if (part.type === 'rows') text = new TextDecoder().decode(part.bytes)
  try {
    return shape.parse(JSON.parse(text))
  } catch (cause) {
    throw new PosternError('database_unavailable', 'The agent sent a reply that could not be read.', { cause })
  }
}
