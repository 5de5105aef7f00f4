import { readFileSync } from 'node:fs'
import Ajv from 'ajv'
import * as vega from 'vega'
import { compile } from 'vega-lite'
import { describe, expect, it } from 'vitest'
import { chartOf } from './chart.ts'
import { sentenceOf } from './sentence.ts'
import { statisticsOf } from './statistics.ts'

/** Columns are `name:kind`, and text by default. */
const result = (columns, rows, truncated = false) => ({
  columns: columns.map((column) => {
    const [, name, kind = 'text', type = kind] = /^([^]*?)(?::(\w+))?(?::(\w+))?$/.exec(column)
    return { name, kind, type }
  }),
  rows,
  truncated,
})
const towns = (...totals) => totals.map((total, index) => [`T${index}`, total])
const byTown = ['town', 'total_sales:number']

describe('statistics', () => {
  const of = (column, ...values) =>
    statisticsOf(
      result(
        [column],
        values.map((value) => [value]),
      ),
    )[0]

  it('sum decimals and large integers exactly', () => {
    expect(of('a:number', 0.1, 0.2, null, 0.2, 1e-7)).toMatchObject({
      count: 4,
      nulls: 1,
      distinct: 3,
      min: 1e-7,
      sum: 0.5000001,
    })
    expect(of('a:number', '9007199254740993', '9007199254740992', -1)).toMatchObject({
      max: '9007199254740993',
      sum: '18014398509481984',
    })
    expect(of('a:number', -0.25, 0.2).sum).toBe(-0.05)
  })

  it('give the mean and the median of what is finite', () => {
    expect(of('a:number:float8', 10, 'NaN', 1, 2, 3)).toMatchObject({ sum: 16, mean: 4, median: 2.5 })
    expect(of('a:number', null)).toEqual({ column: 'a', count: 0, nulls: 1, distinct: 0 })
  })

  it('order instants with and without fractions', () => {
    expect(of('a:datetime', '2026-01-01T00:00:00.5Z', '2026-01-01T00:00:00Z').min).toBe('2026-01-01T00:00:00Z')
  })
})

it.each([
  [result(['n:number'], []), 'No rows match.'],
  [result(['count:number'], [[1234]]), 'The count is 1234.'],
  [result(['?column?:number'], [['9007199254740993']]), 'The result is 9007199254740993.'],
  [result(['avgPrice:number'], [['5.6519417475728155']]), 'The average price is about 5.65.'],
  [result(['sum:number'], [[null]]), 'There is no value for the sum.'],
  [result(byTown, towns(2.5)), 'One row: town is T0 and total sales is 2.5.'],
  [result(['name'], [['Ann'], ['Bo']]), '2 rows: Ann and Bo.'],
  [
    result(
      ['name', 'owner_id:number'],
      [
        ['Ann', 1],
        ['Bo', 2],
      ],
    ),
    '2 rows: Ann and Bo.',
  ],
  [
    result(
      ['first_name', 'last_name'],
      [
        ['Ann', 'Lee'],
        ['Bo', 'Ek'],
      ],
    ),
    '2 rows: Ann Lee and Bo Ek.',
  ],
  [
    result(
      ['month:datetime', 'n:number'],
      [
        ['2026-01-01T00:00:00Z', 1],
        ['2026-02-01T00:00:00Z', 2],
      ],
    ),
    'N by month: 2026-01 (1) and 2026-02 (2).',
  ],
  [
    result(
      ['town', 'n:number', 'fee:number'],
      [
        ['A', 3, 1],
        ['B', 2, 5],
        ['C', 1, 2],
      ],
    ),
    'N by town: A (3), B (2) and C (1).',
  ],
  [result(['town', 'sum_fee:number'], towns(3, 2)), 'Sum of fee by town: T0 (3) and T1 (2).'],
  [result(byTown, towns(3, 2, null)), 'Total sales by town: T0 (3), T1 (2) and T2 (null).'],
  [
    result(byTown, towns(3, 9, 1, 1, 4, 5)),
    'Total sales by town: of these 6 rows, the highest is 9 (T1) and the lowest is 1 (2 rows).',
  ],
  [
    result(byTown, towns(3, 9, 1, 1, 4, 5), true),
    'Total sales by town, starting with T0 (3), T1 (9), T2 (1), T3 (1) and T4 (4).',
  ],
])('says a result in a sentence: %#', (rows, sentence) => expect(sentenceOf(rows)).toBe(sentence))

describe('a chart', () => {
  const schema = JSON.parse(readFileSync('node_modules/vega-lite/build/vega-lite-schema.json', 'utf8'))
  const isVegaLite = new Ajv({
    strict: false,
    validateFormats: false,
    code: { optimize: false },
    inlineRefs: false,
  }).compile(schema)
  const days = [
    ['2026-01-01', 1],
    ['2026-01-02', '2.5'],
  ]
  const hostile = `a.b[0]"'\\ + datum.x\n<b>`

  it.each([
    ['bars for names', result(byTown, towns(3, 2)), '', 'bar', { x: 'quantitative', y: 'nominal' }],
    ['a line over time', result(['day:date', 'n:number'], days), '', 'line', { x: 'temporal', y: 'quantitative' }],
    [
      'a line over years',
      result(
        ['year:number', 'n:number'],
        [
          [2024, 1],
          [2025, 2],
        ],
      ),
      '',
      'line',
      { x: 'ordinal', y: 'quantitative' },
    ],
    [
      'a line for each series',
      result(
        ['day:date', 'town', 'n:number'],
        days.flatMap(([day, n]) => [
          [day, 'A', n],
          [day, 'B', 7],
        ]),
      ),
      '',
      'line',
      { x: 'temporal', y: 'quantitative', color: 'nominal' },
    ],
    [
      'points for two quantities',
      result(
        ['a:number', 'b:number'],
        [
          [1, 2],
          [3, 4],
        ],
      ),
      '',
      'point',
      { x: 'quantitative', y: 'quantitative' },
    ],
    [
      'the pie that was asked for',
      result(byTown, towns(3, 2)),
      'as a pie chart',
      'arc',
      { theta: 'quantitative', color: 'nominal' },
    ],
    [
      'no pie of part of a whole',
      result(byTown, towns(3, 2), true),
      'pie chart',
      'bar',
      { x: 'quantitative', y: 'nominal' },
    ],
    [
      'any name and value',
      result(
        [hostile, `${hostile}:number`],
        [
          [hostile, 1],
          [null, 2],
        ],
      ),
      '',
      'bar',
      { x: 'quantitative', y: 'nominal' },
    ],
  ])('is valid Vega-Lite that draws %s', async (_, rows, question, mark, types) => {
    const chart = chartOf(rows, question)
    expect(chart.mark.type).toBe(mark)
    expect(Object.fromEntries(Object.entries(chart.encoding).map(([name, { type }]) => [name, type]))).toEqual(types)
    expect(isVegaLite(chart), JSON.stringify(isVegaLite.errors?.[0])).toBe(true)
    const svg = await new vega.View(vega.parse(compile(chart).spec), { renderer: 'none' }).toSVG()
    expect(svg).toMatch(/role-mark[^>]*><path/)
    expect(svg).not.toMatch(/NaN|<b>/)
  })

  it('is left out where it would mislead', () => {
    expect(chartOf(result(byTown, towns(3)), '')).toBeUndefined()
    expect(chartOf(result(['name', 'customerid:number'], towns(1, 2)), '')).toBeUndefined()
    expect(
      chartOf(
        result(byTown, [
          ['A', 1],
          ['A', 2],
          ['B', 3],
        ]),
        '',
      ),
    ).toBeUndefined()
  })

  it('says when it shows only the first rows', () => {
    const chart = chartOf(result(byTown, towns(...Array(80).keys())), '')
    expect(chart.data.values).toHaveLength(50)
    expect(chart.title.subtitle).toBe('The first 50 rows only')
  })

  it("follows a model's choice only of real marks and columns", () => {
    const rows = result(['day:date', 'n:number'], days)
    expect(chartOf(rows, '', { mark: 'area', x: 'day', y: 'n' }).mark.type).toBe('area')
    expect(chartOf(rows, '', { mark: 'image', x: 'day', y: 'n' }).mark.type).toBe('line')
    expect(chartOf(rows, '', { mark: 'area', x: 'n', y: 'day' }).mark.type).toBe('line')
  })
})
