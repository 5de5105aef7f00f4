import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { PosternError } from '../errors.ts'
import { createValueIndex } from './index.ts'

const signal = new AbortController().signal

/** A source over `{table: {column: values}}`, which a test may change, with a log of the samples taken. */
function sourceOf(data, { before = async (_sample, _signal) => {}, nativeType = 'text' } = {}) {
  const samples = []
  const fieldsOf = (table) => Object.keys(data[table]).map((name) => ({ name, type: 'string', nativeType }))
  return {
    samples,
    describe: async () => ({
      default_engine: { type: 'postgres' },
      schema: { tables: Object.keys(data).map((name) => ({ name, typing: 'strict', fields: fieldsOf(name) })) },
    }),
    async *sample(sample, signal) {
      samples.push(sample)
      await before(sample, signal)
      const columns = sample.columns.map((column) => data[sample.table][column])
      const total = Math.max(...Object.values(data[sample.table]).map((values) => values.length))
      const rowCount = Math.min(total, sample.limit)
      for (let from = 0; from < rowCount; from += 500) {
        const count = Math.min(500, rowCount - from)
        const lines = times(count, (row) => `${JSON.stringify(columns.map((values) => values[from + row] ?? null))}\n`)
        yield { type: 'rows', bytes: Buffer.from(lines.join('')), count }
      }
      yield { type: 'end', rowCount, truncated: total > rowCount, stats: {} }
    },
  }
}

const times = (length, make) => Array.from({ length }, (_, index) => make(index))
const match = (index, text, tables = []) => index.matchValues({ text, tables }, signal)
const found = async (index, text, tables?) => (await match(index, text, tables)).matches.map(({ value }) => value)
const lookUp = async (index, value, column = 'c') =>
  (await index.lookUpValues([{ table: 't', column, value }], signal))[0]
const indexOf = (values, options?) => createValueIndex(sourceOf({ t: { c: values } }), options)

describe('matching', () => {
  test.each([
    ['customers in germany?', ['Germany', 'France'], [['germany', 'Germany', 'exact']]],
    ['sales in sao paulo', ['São Paulo'], [['sao paulo', 'São Paulo', 'exact']]],
    ['who lives on Hauptstrasse', ['Hauptstraße'], [['Hauptstrasse', 'Hauptstraße', 'exact']]],
    ["ACDC's albums", ['AC/DC'], [['ACDC', 'AC/DC', 'exact']]],
    ['staff of r and d', ['R&D'], [['r and d', 'R&D', 'exact']]],
    ['made in the U.S.A', ['USA'], [['U.S.A', 'USA', 'exact']]],
    ['jobs for C++ people', ['C', 'C#', 'C++'], [['C++', 'C++', 'exact']]],
    ['北京的客户', ['北京', '上海'], [['北京', '北京', 'exact']]],
    ['flights to New York', ['New Jersey', 'New York', 'York'], [['New York', 'New York', 'exact']]],
    ['customers in germny', ['Germany'], [['germny', 'Germany', 'fuzzy']]],
    ['from Itlay', ['Italy'], [['Itlay', 'Italy', 'fuzzy']]],
    ['in the untied kinngdom', ['United Kingdom'], [['untied kinngdom', 'United Kingdom', 'fuzzy']]],
    ['orders of Lovelace', ['Ada Lovelace', 'Alan Turing'], [['Lovelace', 'Ada Lovelace', 'partial']]],
    ['version 1.5', ['15'], []],
    ['which are a success', ['Area'], []],
    ['invoice ABCDE1235', ['ABCDE1234'], []],
    ['all of the rows', ['Lord of the Flies'], []],
  ])('%s', async (text, values, expected) => {
    const { matches, index } = await match(indexOf(values), text)
    expect(matches.map(({ start, end, value, kind }) => [text.slice(start, end), value, kind])).toEqual(expected)
    expect(index).toBe('ready')
  })

  test('gives every spelling that a column has of one value', async () => {
    expect(await found(indexOf(['Paid', 'paid', 'PAID ']), 'paid orders')).toEqual(['Paid', 'paid', 'PAID '])
  })

  test('finds any value that has a word, wherever it stands in the question', async () => {
    const value = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 12 }).filter((text) => /[a-z]/i.test(text))
    const isFound = async (text) => (await found(indexOf([text]), `rows with ${text} please`)).includes(text)
    await fc.assert(fc.asyncProperty(value, isFound), { seed: 7 })
  })

  test('finds the last name of a long table', async () => {
    const index = indexOf([...times(30_000, (row) => `Person ${row}`), 'Grace Hopper'], { waitMs: 30_000 })
    expect(await found(index, 'who is grace hopper')).toEqual(['Grace Hopper'])
  })

  test('bounds its reply to a question that matches everything', async () => {
    const data = Object.fromEntries(times(50, (table) => [`t${table}`, { c: times(300, (row) => `item ${row}`) }]))
    const text = times(500, (row) => `item ${row}`).join(' ')
    const { matches } = await match(createValueIndex(sourceOf(data), { waitMs: 30_000 }), text)
    expect(matches).toHaveLength(400)
    expect(matches.every(({ kind, end }) => kind === 'exact' && end <= 4000)).toBe(true)
  })
})

describe('reading', () => {
  test('reads only the tables that are asked about, once', async () => {
    const source = sourceOf({ a: { c: ['Oslo'] }, b: { c: ['Oslo'] } })
    const index = createValueIndex(source)
    await Promise.all([match(index, 'oslo', ['a', 'missing']), match(index, 'oslo', ['a'])])
    expect((await match(index, 'oslo', ['a'])).matches).toMatchObject([{ table: 'a', column: 'c' }])
    expect(source.samples.map(({ table }) => table)).toEqual(['a'])
  })

  test('says "building" when a scan is slow, and has the values later', async () => {
    let release
    const held = new Promise((resolve) => (release = resolve))
    const index = createValueIndex(sourceOf({ t: { c: ['Oslo'] } }, { before: () => held }), { waitMs: 20 })
    expect(await match(index, 'oslo')).toEqual({ matches: [], index: 'building' })
    release()
    await expect.poll(() => found(index, 'oslo')).toEqual(['Oslo'])
  })

  test('finds a new value once the old reading is stale, and a new table at once', async () => {
    let time = 0
    const data = { t: { c: ['Oslo'] } }
    const index = createValueIndex(sourceOf(data), { now: () => time })
    await match(index, 'oslo')
    data.t.c.push('Bergen')
    data.later = { c: ['Bergen'] }
    expect(await found(index, 'bergen', ['t'])).toEqual([])
    expect(await found(index, 'bergen', ['later'])).toEqual(['Bergen'])
    time += 31_000
    expect(await found(index, 'bergen', ['t'])).toEqual(['Bergen'])
  })

  test('forgets a column that has been hidden, once its values are due again', async () => {
    let time = 0
    const data = { t: { c: ['Oslo'], secret: ['Bergen'] } }
    const index = createValueIndex(sourceOf(data), { now: () => time })
    expect(await found(index, 'bergen')).toEqual(['Bergen'])
    delete data.t.secret
    time += 31_000
    expect(await found(index, 'bergen')).toEqual([])
  })

  test('leaves prose and hashes out of the long scan', async () => {
    const source = sourceOf({
      t: {
        city: times(900, () => 'Oslo'),
        body: times(900, (row) => `${row} `.repeat(200)),
        hash: times(900, (row) => String(row).padStart(40, 'f')),
      },
    })
    await match(createValueIndex(source), 'oslo')
    expect(source.samples.at(-1)).toMatchObject({ columns: ['city'], limit: 100_000 })
  })

  test('keeps small columns when memory is short, and brings a large one back for a question about its table', async () => {
    const table = (name) => ({ status: [`open${name}`], code: times(400, (row) => `code${name}x${row}`) })
    const data = Object.fromEntries(times(80, (name) => [`t${name}`, table(name)]))
    const index = createValueIndex(sourceOf(data), { memoryBytes: 250_000, waitMs: 30_000 })
    const tablesWith = async (word) => (await found(index, times(80, word).join(' '))).length
    expect(await tablesWith((name) => `open${name}`)).toBe(80)
    expect(await tablesWith((name) => `code${name}x7`)).toBeLessThan(25)
    for (const name of [0, 40, 79]) expect(await found(index, `code${name}x7`, [`t${name}`])).toHaveLength(1)
  })

  test('names a table that cannot be read, and tries again after an outage', async () => {
    const failures = { a: new PosternError('forbidden', 'No.'), b: new PosternError('database_unavailable', 'Down.') }
    const before = async ({ table }) => failures[table] && Promise.reject(failures[table])
    const index = createValueIndex(sourceOf({ a: { c: ['Oslo'] }, b: { c: ['Oslo'] } }, { before }))
    expect(await match(index, 'oslo')).toEqual({ matches: [], index: 'building', unread: ['a'] })
    delete failures.b
    expect(await match(index, 'oslo')).toMatchObject({ matches: [{ table: 'b' }], index: 'ready', unread: ['a'] })
  })

  test('stops waiting for a caller that hangs up, and stops scanning when closed', async () => {
    let scanSignal
    const before = (_sample, signal) => new Promise((_, reject) => ((scanSignal = signal).onabort = reject))
    const index = createValueIndex(sourceOf({ t: { c: ['Oslo'] } }, { before }))
    await expect(index.matchValues({ text: 'oslo', tables: [] }, AbortSignal.timeout(20))).rejects.toThrow(/timeout/)
    expect(scanSignal.aborted).toBe(false)
    index.close()
    expect(scanSignal.aborted).toBe(true)
  })
})

describe('looking up', () => {
  test.each([
    ['Germany', { held: true, nearest: [] }],
    ['germany', { held: false, nearest: ['Germany'] }],
    ['Germny', { held: false, nearest: ['Germany'] }],
    ['UK', { held: false, nearest: ['United Kingdom'] }],
    ['Peru', { held: false, nearest: [] }],
  ])('%s', async (value, expected) => {
    expect(await lookUp(indexOf(['Germany', 'United Kingdom']), value)).toEqual(expected)
  })

  test('never calls a value missing that was inserted a moment ago', async () => {
    const values = ['Oslo']
    const index = indexOf(values)
    expect((await lookUp(index, 'Bergen')).held).toBe(false)
    values.push('Bergen')
    expect((await lookUp(index, 'Bergen')).held).toBe(true)
  })

  test('does not know what a column lacks if it has not seen all of it', async () => {
    const values = times(5000, (row) => `value ${row}`)
    expect(await lookUp(indexOf(values, { scanRows: 1000 }), 'value 4999')).not.toHaveProperty('held')
    expect(await lookUp(indexOf(values, { memoryBytes: 200_000 }), 'value 4999')).not.toHaveProperty('held')
    expect(await lookUp(indexOf(['x'.repeat(200)]), 'x'.repeat(200))).not.toHaveProperty('held')
    expect(await lookUp(indexOf(values), 'x', 'other')).toEqual({ nearest: [] })
  })

  test('says whether a column holds a NULL, where it can tell', async () => {
    const values = ['a', 'b', 'c']
    const index = indexOf(values)
    expect((await lookUp(index, null)).held).toBe(false)
    values.push(null)
    expect((await lookUp(index, null)).held).toBe(true)
    expect((await lookUp(indexOf(values, { scanRows: 2 }), null)).held).toBeUndefined()
  })

  test('disregards the padding of char(n)', async () => {
    const index = createValueIndex(sourceOf({ t: { c: ['NO  '] } }, { nativeType: 'character(4)' }))
    expect((await lookUp(index, 'NO')).held).toBe(true)
  })
})

test('completes from the start of a value, then of a word, the most frequent first', async () => {
  const index = indexOf(['East Sandwich', 'Santiago', 'São Paulo', 'São Paulo', 'Pisa'])
  const completed = await index.completeValues({ table: 't', column: 'c', prefix: 'sa', limit: 5 }, signal)
  expect(completed).toEqual(['São Paulo', 'Santiago', 'East Sandwich'])
})
