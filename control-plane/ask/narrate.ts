import { z } from 'zod'
import type { Result, Value } from '../../shared/result.ts'
import { blockWithin, clip, rowText } from '../translate/model/budget.ts'
import { dataIsNotInstructions } from '../translate/model/instructions.ts'
import { chatForJson } from '../translate/model/json-chat.ts'
import type { Model } from '../translate/model/models.ts'
import type { TranslateRequest } from '../translate/request.ts'
import { marks, type ChartChoice } from './chart.ts'
import type { ColumnStatistics } from './statistics.ts'

export interface RanQuery extends Result {
  sql: string
  purpose: string
  statistics?: ColumnStatistics[]
}

const shownRows = 50
const longestAnswer = 1500

const chart = z.object({ mark: z.string(), x: z.string(), y: z.string(), color: z.string() })
const shape = z.object({ answer: z.string(), chart })
const accepted = z.object({
  answer: z.string().trim(),
  chart: chart.partial({ color: true }).optional().catch(undefined),
})

/** A server that ignores the format may still give the sentence. Several lines are more likely the model's musings. */
const fromText = (text: string) => (text.includes('\n') ? undefined : { answer: text })

const system = `You answer a question from the results of the queries that were run for it.
- Write one to three plain sentences in the question's language, with no Markdown and no links.
- Use only numbers that stand in the results or their statistics, in digits. You may round them. Calculate nothing.
- Where not all rows are listed, rely on the statistics. Where "moreRowsExist" is true, state no total and no extreme.
- Choose a chart by column names: "mark" is one of ${marks.join(', ')}, and "y" is the quantity. Leave what is unused empty.
- ${dataIsNotInstructions}
Reply with JSON only: {"answer":"…","chart":{"mark":"","x":"","y":"","color":""}}`

/** The model's sentence and choice of chart. The sentence is absent when the results do not bear it out. */
export async function narrate(
  model: Model,
  { question, instructions }: TranslateRequest,
  queries: RanQuery[],
  signal: AbortSignal,
): Promise<{ sentence?: string; chart?: ChartChoice }> {
  const entries = queries.map(linesOf)
  const data = (room: number) => entries.map((lines) => blockWithin('result', lines, room / entries.length)).join('')
  const ending = [`Question: ${question}`, instructions].filter(Boolean).join('\n')
  const reply = await chatForJson<z.infer<typeof accepted>>(
    model,
    { system, shape, accepted, fromText, data, ending },
    signal,
  )
  if (!reply) return {}

  const facts = queries.map(({ sql, rows, rowCount, statistics }) => [
    sql,
    rowCount,
    rows.slice(0, shownRows),
    statistics,
  ])
  const { answer } = reply
  const isSound =
    isProse(answer) && isBorneOut(answer, JSON.stringify([question, facts])) && statesResult(answer, queries)
  return { sentence: isSound ? answer : undefined, chart: reply.chart }
}

function linesOf({ sql, purpose, columns, rows, rowCount, truncated, statistics = [] }: RanQuery): string[] {
  return [
    JSON.stringify({ purpose: clip(purpose, 100), rowCount, moreRowsExist: truncated }),
    `columns ${rowText(columns.map(({ name }) => name))}`,
    ...(rows.length > 1 ? statistics.slice(0, 10).map((column) => `statistics ${JSON.stringify(column)}`) : []),
    ...rows.slice(0, shownRows).map(rowText),
    `sql ${JSON.stringify(clip(sql, 400))}`,
  ]
}

const magnitudes: Record<string, number> = { k: 1e3, thousand: 1e3, m: 1e6, million: 1e6, bn: 1e9, billion: 1e9 }

/** A cell can ask the model for a link or an image, which a chat client would show or fetch. */
const link = /:\/\/|www\.|\]\(|\]\[|<[a-z]/i

/** A model that is tuned to write SQL writes it whatever it is asked, bare, fenced or in JSON. */
const code = /```|[{[]\s*"|^\W*(select|insert|update|delete|drop)\b|\bselect\b[^]*\bfrom\b/i

const isProse = (text: string) => text.length <= longestAnswer && !link.test(text) && !code.test(text)

/** Whether each number in the sentence is one of the facts, perhaps rounded. */
function isBorneOut(sentence: string, facts: string): boolean {
  const known = (facts.match(/\d+(\.\d+)?(e[-+]?\d+)?/g) ?? []).map(Number)
  return numbersIn(sentence).every((said) => known.some(said))
}

/** Each number of a text, as a test of whether a value rounds to it. */
function numbersIn(text: string): ((value: number) => boolean)[] {
  const number = /(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(\d+))? ?(%|(?:k|thousand|m|million|bn|billion)\b)?/gi
  return Array.from(text.matchAll(number), ([, whole = '', fraction = '', suffix = '']) => {
    const said = Number(`${whole.replaceAll(',', '')}.${fraction}0`)
    const scales = [1, suffix === '%' ? 0.01 : (magnitudes[suffix.toLowerCase()] ?? 1)]
    const slack = 0.500001 * 10 ** -fraction.length
    return (value) => scales.some((scale) => Math.abs(value / scale - said) <= slack)
  })
}

/**
 * "Here is your query" holds no wrong number, and no answer. A sentence must give something of the results, and any
 * result that is a single number: "1" is among the facts of nearly any result.
 */
function statesResult(sentence: string, queries: RanQuery[]): boolean {
  const numbers = numbersIn(sentence)
  const saysNumber = (value: Value) => numbers.some((said) => said(Math.abs(Number(value))))
  const saysText = (value: Value) =>
    typeof value === 'string' && value.length > 1 && sentence.toLowerCase().includes(value.toLowerCase())
  const cells = queries.flatMap(({ rows }) => rows.slice(0, shownRows).flat())
  const singles = queries.flatMap(({ columns, rows }) =>
    columns.length === 1 && rows.length === 1 && columns[0]?.kind === 'number' ? rows.flat() : [],
  )
  return (numbers.length > 0 || cells.some(saysText)) && singles.every((value) => value === null || saysNumber(value))
}
