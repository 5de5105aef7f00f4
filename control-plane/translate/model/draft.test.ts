import { describe, expect, it } from 'vitest'
import { readDraft } from './draft.ts'

const read = (text, { cutOff = false, maxQueries = 1 } = {}) =>
  readDraft({ text, cutOff }, { engine: 'postgres', maxQueries })
const sqlIn = (text) =>
  read(text)
    .queries.map(({ sql }) => sql)
    .join()
const fenced = (text, language = 'sql') => `\`\`\`${language}\n${text}\n\`\`\``
const sql = 'SELECT name\nFROM pets\nWHERE age > 3'

describe('finds the SQL in', () => {
  it.each([
    ['the JSON asked for', JSON.stringify({ queries: [{ sql, explanation: 'x' }], refusal: '', clarification: '' })],
    ['JSON with one query at the top', JSON.stringify({ sql, confidence: 'high' })],
    ['JSON with a list of texts', JSON.stringify({ queries: [sql], refusal: null })],
    ['JSON with raw line breaks', `{"query": "${sql}"}`],
    ['JSON with a fence inside', JSON.stringify({ sql: fenced(sql) })],
    ['fenced JSON amid prose', `Sure {really}:\n${fenced(JSON.stringify({ sql }), 'json')}\nDone.`],
    ['plain SQL', sql],
    ['a fence', `Here you are:\n${fenced(sql)}\nIt lists pets.`],
    ['a fence with no language', fenced(sql, '')],
    ['a fence with CRLF', fenced(sql, 'postgresql').replace('\n', '\r\n')],
    ['a fence on one line', `\`\`\`sql ${sql}\`\`\``],
    [
      'the last of several fences',
      `${fenced('SELECT 1')}\nNo, rather:\n${fenced(sql)}\n${fenced('name\n---\nRex', 'text')}`,
    ],
    ['what follows a reasoning block', `<think>\n${fenced('SELECT 1')}\n{"sql": "SELECT 2"}</think>\n${sql}`],
    ['what follows a reasoning block that the template opened', `Hmm, SELECT 1?\n</think>\n\n${fenced(sql)}`],
    ['prose', `With this schema, use:\n\n${sql}\n\nThis lists the pets; it's simple.`],
    ['prose that starts with a verb of SQL', `Select the names like this:\n${fenced(sql)}`],
    ['prose with no fence that starts with a verb of SQL', `Select the names of pets:\nselect those over 3.\n${sql}`],
    ['the lines before a sentence', `${sql}\nThis lists the older pets.`],
    ['tags', `Here it is.\n<sql>${sql}</sql>`],
    ['JSON with another name for it', JSON.stringify({ sql_query: sql })],
    ['a code span', `Try \`${sql}\` for that.`],
  ])('%s', (_, reply) => expect(sqlIn(reply)).toBe(sql))
})

it.each([
  "SELECT 'a; The end of it' AS x FROM t",
  "SELECT 'a\n\nThis is text, too' FROM t",
  `SELECT '{"sql": "SELECT 2"}'::jsonb FROM t`,
  "SELECT '</think> x', '```' FROM t",
  'SELECT a FROM t\n\nWhere a is null',
  'SELECT a FROM t\n\n-- The filter is next\nWHERE a > 1',
  'SELECT a,\nName as n -- as it is.\nFROM t',
  "select a from t where b like 'One.\nAnd this is two.'",
  "SELECT '<sql>', '</sql>' FROM t",
  'SELECT 1; DROP TABLE t',
  'SELECT 1; Drop table t',
  'DELETE FROM t WHERE id IN (\nSELECT 1)',
])('keeps all of %j', (statement) => {
  expect(sqlIn(statement)).toBe(statement)
  expect(sqlIn(fenced(statement))).toBe(statement)
})

it('warns when it had several statements to choose from', () => {
  expect(read(`${fenced(sql)}\nTo speed it up:\n${fenced('CREATE INDEX ON pets (age)')}`)).toMatchObject({
    queries: [{ sql }],
    warnings: [{ message: expect.stringContaining('2 statements') }],
  })
})

it('takes the sentence beside a fence for the explanation', () => {
  const [query] = read(`Here you are:\n${fenced(sql)}\nThis lists the older pets.`).queries
  expect(query.explanation).toBe('This lists the older pets.')
})

it('drops a sentence after the semicolon', () => {
  expect(sqlIn("SELECT ';' FROM t; This query does it.")).toBe("SELECT ';' FROM t;")
})

it.each([
  ['stopped by the token limit', 'SELECT name FROM pets', true, /cut off/],
  ['still reasoning', '<think>SELECT name FROM pets', false, /cut off/],
  ['in a fence that never closes', '```sql\nSELECT name FROM pets', false, /no complete SQL/],
  [
    'in JSON that never closes',
    '{"queries": [{"sql": "SELECT 1"}, {"sql": "\nSELECT name FROM pets',
    false,
    /no complete SQL/,
  ],
  ['in unclosed JSON after prose', 'Here:\n{"sql": "\nSELECT name FROM pets', false, /no complete SQL/],
  ['without SQL', 'I would rather not.', false, /no complete SQL.*I would rather not/],
  ['that is empty', '', false, /no complete SQL/],
])('does not use a reply %s', (_, text, cutOff, message) => expect(() => read(text, { cutOff })).toThrow(message))

it('takes several queries only up to the most allowed', () => {
  const reply = JSON.stringify({ queries: ['SELECT 1', 'SELECT 2'] })
  expect(read(reply, { maxQueries: 2 }).queries).toHaveLength(2)
  expect(() => read(reply)).toThrow('the most is 1')
})

it('reads refusals, clarifications and assumptions', () => {
  expect(read('{"queries": [], "refusal": "No weather here."}')).toMatchObject({
    type: 'refusal',
    reason: 'No weather here.',
  })
  expect(read('{"sql": null, "error": "No weather."}')).toMatchObject({ type: 'refusal', reason: 'No weather.' })
  expect(read('{"clarification": "By what?", "options": ["age"]}')).toEqual({
    type: 'clarification',
    question: 'By what?',
    options: ['age'],
  })
  expect(read('{"sql": "SELECT 1", "warnings": ["In euros."]}').warnings).toMatchObject([{ message: 'In euros.' }])
  expect(read('{"sql": "SELECT 1", "assumptions": ["None", "Old is over 3."]}').warnings).toEqual([
    { code: 'assumption', message: 'Old is over 3.' },
  ])
})

it('gives up on a reply that repeats itself, rather than backtrack without end', () => {
  for (const part of ['/**/', '-- ', ' ', '\n', '`', '{"a":', '</think>\n', 'a b c.\n', 'a b c ']) {
    expect(() => read(`${part.repeat(3000)}x`)).toThrow('no complete SQL')
  }
  expect(() => read(`SELECT 1${', 1'.repeat(20_000)}`)).toThrow('cut off')
})
