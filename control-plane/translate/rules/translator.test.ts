import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { askLibrary, librarySchema } from '../../../tests/support/library.ts'
import { english } from './language/english.ts'

const sqlFor = async (question, changes?) => (await askLibrary(question, changes)).queries?.[0].sql

describe('what is not understood is refused', () => {
  test('with the words that mean nothing here, and questions that it can answer', async () => {
    const refusal = await askLibrary('how many damaged books are there')
    expect(refusal).toMatchObject({ type: 'refusal', words: ['damaged'] })
    expect(refusal.suggestions).toContain('how many books')
    for (const suggestion of refusal.suggestions) expect(await askLibrary(suggestion)).toMatchObject({ type: 'draft' })
  })

  test.each([
    'readers in Atlantis',
    'count readers and books',
    'number of readers and number of loans by country',
    'books with no loans or a price under 10',
    'books longer than 5 minutes',
    'readers who have loans of all books',
    'readers who only have overdue loans',
    'the variance of the price of books',
    'top 5 readers',
    'readers who report to Ada',
    'loans on 03/04/2025',
    'loans on February 30, 2025',
    'books that are not',
    'readers in both Norway and Ireland',
    'average title of books',
    'only Norway',
    '',
  ])('%s', async (question) => {
    expect(await askLibrary(question)).toMatchObject({ type: 'refusal' })
  })

  test('two guesses at names, where each alone is taken with a warning', async () => {
    expect((await askLibrary('average cost of books by city')).warnings).toMatchObject([{ code: 'assumption' }])
    expect((await askLibrary('average price of books by town')).warnings).toMatchObject([{ code: 'assumption' }])
    expect((await askLibrary('average cost of books by town')).reason).toMatch(/guesswork/)
  })

  test('with no question about a masked column', async () => {
    const library = librarySchema()
    const tables = library.schema.tables.map((table) =>
      table.name === 'readers' ? { ...table, masked: ['age'] } : table,
    )
    const suggested = async (changes?) => (await askLibrary('readers damaged or lost', changes)).suggestions.join()
    expect(await suggested()).toContain('by age')
    expect(await suggested({ schema: { ...library, schema: { tables } } })).not.toContain('by age')
  })

  test('a request to change something', async () => {
    expect((await askLibrary('delete all readers')).reason).toMatch(/only reads/)
  })

  test('a common word that is only part of a value', async () => {
    const matches = [{ table: 'books', column: 'title', value: 'Winter Atlas', start: 9, end: 15, kind: 'partial' }]
    expect(await askLibrary('loans in winter', { values: { matches, index: 'ready' } })).toMatchObject({
      words: ['winter'],
    })
  })

  test('a follow-up to a query that the rules did not write', async () => {
    const history = [{ question: 'how many loans are there', sql: 'SELECT count(*) FROM loans WHERE amount > 2' }]
    expect((await askLibrary('only Norway', { history })).reason).toMatch(/must be asked in full/)
  })

  test('a question of 4,000 characters', async () => {
    expect((await askLibrary('books and readers or '.repeat(190))).reason).toMatch(/one thing at a time/)
  })
})

describe('two close readings', () => {
  test('are refused, with both', async () => {
    const refusal = await askLibrary('how many transfers in Oslo')
    expect(refusal).toMatchObject({ type: 'refusal', words: ['Oslo'] })
    expect(refusal.reason).toMatch(/pickup city is "Oslo".*dropoff city is "Oslo"/)
  })

  test('are asked back where that is allowed, as questions that each have one reading', async () => {
    const { type, options } = await askLibrary('how many transfers in Oslo', { allowClarification: true })
    expect(type).toBe('clarification')
    expect(await Promise.all(options.map((option) => sqlFor(option)))).toEqual([
      "SELECT count(*) AS transfer_count\nFROM transfers\nWHERE pickup_city = 'Oslo'",
      "SELECT count(*) AS transfer_count\nFROM transfers\nWHERE dropoff_city = 'Oslo'",
    ])
  })

  test('include two keys between the same tables', async () => {
    expect((await askLibrary('number of transfers per branch')).reason).toMatch(/by source id.*by destination id/)
  })

  test('include the same table in two schemas', async () => {
    const [branches] = librarySchema().schema.tables
    const tables = ['north.branches', 'south.branches'].map((name) => ({ ...branches, name }))
    const schema = { ...librarySchema(), schema: { tables } }
    expect(await askLibrary('how many branches', { schema })).toMatchObject({ type: 'refusal' })
    expect(await sqlFor('how many south branches', { schema })).toContain('FROM south.branches')
  })
})

test.each([
  ['how many raeders are there', 'corrected_spelling', /"raeders" as "reader"/],
  ['average cost of books', 'assumption', /"cost" to mean "price"/],
  ['readers in Norway and Ireland', 'assumption', /"and" to mean "or"/],
  ['the cheapest books', 'assumption', /first 10/],
  ['which reader has the fewest loans', 'assumption', /Left out borrowers with no loans/],
  ['total pages of books by reader country', 'assumption', /counts in full in each/],
])('"%s" is answered with a warning', async (question, code, message) => {
  expect((await askLibrary(question)).warnings).toEqual([{ code, message: expect.stringMatching(message) }])
})

test.each([
  ['how many readers are in Norway', 'The number of borrowers where country is "Norway".'],
  [
    'which books have no loans last month',
    'The title of books where the book has no loans where loaned at is from 2025-02-01 to 2025-02-28.',
  ],
  [
    'top 3 branches by number of loans',
    'The number of loans for each branch (through books), highest first, the first 3 (more may tie).',
  ],
])('"%s" is explained, and has no warning', async (question, explanation) => {
  expect(await askLibrary(question)).toMatchObject({ queries: [{ explanation }], warnings: [] })
})

test.each(['loans by state as a pie chart', 'bar chart of loans by state', 'show loans by state in a graph'])(
  '"%s" asks for the same rows, however they are drawn',
  async (question) => {
    expect(await sqlFor(question)).toBe(
      'SELECT state, count(*) AS loan_count\nFROM loans\nGROUP BY state\nORDER BY loan_count DESC',
    )
  },
)

test('a verified example answers its own question, and no other', async () => {
  expect(await sqlFor('what is the motto')).toBe("SELECT 'Read on'")
  expect(await sqlFor('what is not the motto')).toBeUndefined()
})

test('with no values to match, a named column takes the word after it', async () => {
  const values = { matches: [], index: 'withheld' }
  expect(await sqlFor('readers whose country is Latvia', { values })).toContain("country = 'Latvia'")
  expect((await askLibrary('readers in Latvia', { values })).reason).toMatch(/name the column/)
})

test('a table is found among thousands', async () => {
  const library = librarySchema()
  const others = Array.from({ length: 2000 }, (_, index) => ({ ...library.schema.tables[0], name: `archive_${index}` }))
  const schema = { ...library, schema: { tables: [...others, ...library.schema.tables] } }
  expect(await sqlFor('books with no loans', { schema, tables: others.slice(0, 20) })).toBe(
    await sqlFor('books with no loans'),
  )
})

test('any string of its own words has an outcome', async () => {
  const nouns =
    'books readers loans price age Norway Travel overdue 3 2025 "x" month takings cheapest constructor'.split(' ')
  const grammar = Object.values(english.keywords).map(([first]) => first)
  const words = fc.array(fc.oneof(fc.constantFrom(...nouns), fc.constantFrom(...grammar)), { maxLength: 9 })
  const hasOutcome = async (question) => ['draft', 'refusal'].includes((await askLibrary(question.join(' '))).type)
  await fc.assert(fc.asyncProperty(words, hasOutcome), { numRuns: 400, seed: 1 })
})
