import { serialize } from 'pg-protocol'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { Statement } from '../../../shared/operations.ts'
import type { Value } from '../../../shared/result.ts'
import { loadTypes } from './catalog/types.ts'
import { notOneQuery } from './errors.ts'
import type { Session } from './session.ts'
import { expect, transact } from './transaction.ts'
import { Reply } from './wire.ts'

/** A caller's statement, in a form that can be sent. */
export interface Prepared {
  sql: string
  params: Value[]
}

export interface ResultField {
  name: string
  oid: number
}

export function prepare({ sql, params = [] }: Statement): Prepared {
  if (sql.includes('\0')) throw new PosternError('invalid_sql', 'Postgres does not take a NUL character in SQL.')
  if (!Array.isArray(params) && Object.keys(params).length > 0) {
    throw new PosternError('invalid_request', 'Postgres takes `params` as an array, for $1, $2 and so on.')
  }
  let end = sql.length
  while (/[ \t\r\n;]/.test(sql.charAt(end - 1))) end--
  return { sql: sql.slice(0, end), params: Array.isArray(params) ? params : [] }
}

/**
 * Has the server parse the statement, and returns its description while `then` goes on behind it. Parsing computes
 * nothing, and is done twice. On its own, an error has its place in the caller's text, and the text is shown to be one
 * whole statement. As a subquery, that statement is shown to be a query: a read-only transaction alone would let COPY,
 * DO and COMMIT through. The subquery stays as the unnamed statement, for `then` to bind.
 */
export async function parse(session: Session, { sql, params }: Prepared, then: Buffer[] = [], limit?: number) {
  await transact(session, [
    serialize.parse({ text: sql }),
    serialize.parse({ text: `SELECT * FROM (${sql}\n) AS result${limit === undefined ? '' : ` LIMIT ${limit}`}` }),
    serialize.describe({ type: 'S' }),
    // Or the server would hold the description back until it had rows.
    serialize.flush(),
    ...then,
  ])
  const { wire } = session
  await expect(wire, [Reply.parsed], { positioned: true })
  await expect(wire, [Reply.parsed]).catch((error: unknown) => {
    throw hasCode(error, 'invalid_sql') ? notOneQuery() : error
  })

  const { body } = await expect(wire, [Reply.parameters])
  const parameterTypes = Array.from({ length: body.readUInt16BE() }, (_, index) => body.readUInt32BE(2 + 4 * index))
  if (parameterTypes.length !== params.length) {
    const message = `The query takes ${parameterTypes.length} parameter(s), and \`params\` has ${params.length}.`
    throw new PosternError('invalid_request', message)
  }
  return { parameterTypes, fields: readFields((await expect(wire, [Reply.columns])).body) }
}

function readFields(description: Buffer): ResultField[] {
  const typeAfterName = 7
  const nextAfterName = 19
  let at = 2
  return Array.from({ length: description.readUInt16BE() }, () => {
    const end = description.indexOf(0, at)
    const field = { name: description.toString('utf8', at, end), oid: description.readUInt32BE(end + typeAfterName) }
    at = end + nextAfterName
    return field
  })
}

/** The parameters as text. An array is written one way for `= ANY($1)` and another for JSON, so the server is asked. */
export async function parameterTexts(session: Session, prepared: Prepared): Promise<(string | null)[]> {
  if (!prepared.params.some(Array.isArray)) return prepared.params.map(plainText)
  const { parameterTypes } = await parse(session, prepared)
  const typeOf = await loadTypes(session, parameterTypes, session.types)
  const types = parameterTypes.map(typeOf)
  return prepared.params.map((value, index) => {
    const type = types[index]
    return type?.form === 'array' && Array.isArray(value) ? arrayText(value, type.delimiter) : plainText(value)
  })
}

function plainText(value: Value): string | null {
  return value === null || typeof value === 'string' ? value : JSON.stringify(value)
}

function arrayText(items: Value[], delimiter: string): string {
  const texts = items.map((item) => {
    if (Array.isArray(item)) return arrayText(item, delimiter)
    const text = plainText(item)
    return text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`
  })
  return `{${texts.join(delimiter)}}`
}
