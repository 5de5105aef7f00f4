import { z } from 'zod'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import { readTextFile } from '../../../shared/text-file.ts'

const text = z.string().refine((given) => given.trim() !== '', 'It is empty')

/** Other keys are the author's notes, and pass through to the misses. */
const shape = z
  .looseObject({
    database: text,
    question: text,
    instructions: z.string().optional(),
    rows: z.array(z.array(z.unknown())).optional(),
    sql: z.union([text.transform((sql) => [sql]), z.array(text).min(1)]).optional(),
    unanswerable: z.boolean().optional(),
    ordered: z.boolean().optional(),
    extraColumns: z.boolean().optional(),
  })
  .refine(({ rows, sql, unanswerable }) => rows ?? sql ?? unanswerable, 'It needs `rows`, `sql` or `unanswerable`')
  .refine(({ rows = [] }) => rows.every((row) => row.length === rows[0]?.length), 'Its `rows` differ in length')
  .refine(({ rows }) => rows?.[0]?.length !== 0, 'Its `rows` have no columns')

export type Case = z.infer<typeof shape> & { line: number }

/** Reads the whole file first, so that a bad line costs no model call. Blank lines are skipped. */
export function readCases(path: string): Case[] {
  const cases = readTextFile(path, 'the questions in')
    .split('\n')
    .flatMap((text, index) => (text.trim() === '' ? [] : [readCase(path, text, index + 1)]))
  if (cases.length === 0) throw new PosternError('invalid_request', `${path} holds no question.`)
  return cases
}

function readCase(path: string, text: string, line: number): Case {
  const fault = (message: string) => new PosternError('invalid_request', `${path}, line ${line}: ${message}.`)
  let json: unknown
  try {
    // Trimming also drops the byte-order mark that joining two files leaves on a later line.
    json = JSON.parse(text.trim())
  } catch (error) {
    throw fault(`Each line must be one JSON object (${messageOf(error)})`)
  }
  const { success, data, error } = shape.safeParse(json)
  if (success) return { ...data, line }
  const faults = error.issues.map(({ path, message }) =>
    path.length ? `${z.core.toDotPath(path)}: ${message}` : message,
  )
  throw fault(faults.slice(0, 3).join('; '))
}
