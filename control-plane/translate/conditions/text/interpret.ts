import type { Chart } from '../../rules/grammar/chart.ts'
import { derived } from '../../rules/language/words.ts'
import { linkKeywords } from '../../rules/link/keywords.ts'
import { covers } from '../../rules/link/mention.ts'
import type { Token } from '../../rules/link/tokens.ts'
import type { Condition } from '../../rules/query/query.ts'
import { roleOf } from '../../suggest/slot.ts'
import type { ConditionTree } from '../tree.ts'
import type { Spend } from './budget.ts'
import { piece } from './clauses.ts'
import type { DescribedSchema } from './described.ts'
import { express, hasAlternatives } from './express.ts'
import { formOf, isSameField, type Form } from './form.ts'
import { chartFor, linkDescriptions, unreadCost } from './link.ts'
import { joinConditions } from './logic.ts'
import { segment } from './segment.ts'
import { sentencesOf, type Sentence } from './sentence.ts'
import { wordsOf } from './spelling.ts'

export interface Options {
  schemas: DescribedSchema[]
  fuzzy: boolean
  /** How many schemas a query can be of; -1 for all. */
  concurrencySize: number
  nestedConditions: boolean
  now: Date
  spend: Spend
}

/** What a text comes to in one language, against one form. */
interface Reading {
  form: Form
  chart: Chart
  condition?: ConditionTree
  /** The keys of the schemas that the text names. */
  named: string[]
  isRead: (at: number) => boolean
  cost: number
}

/** Only the schemas with the most to say about a text are tried, so that the time does not grow with their number. */
const mostTried = 5

/** A text as a condition on the schemas that it fits best, and the stretches of it that were not understood. */
export function interpret(text: string, options: Options) {
  const reading = bestReading(sentencesOf(text, options)[0], options)
  const unknown = unreadSpans(reading.chart.tokens, reading.isRead)
  if (!reading.condition && reading.named.length === 0) return { unknown }
  const from = schemasFor(reading, options).map(({ name }) => name.key)
  return { query: { from, condition: reading.condition ?? { and: [] } }, unknown }
}

const cheapest = (readings: Reading[]) => readings.reduce((best, each) => (each.cost < best.cost - 1e-9 ? each : best))
const mostSchemas = ({ concurrencySize, schemas }: Options) => (concurrencySize < 0 ? schemas.length : concurrencySize)

const overlaps = (schema: DescribedSchema, { fields }: Form) =>
  [...fields.values()].some((field) => schema.fields.some((each) => isSameField(each, field)))

export function bestReading(sentence: Sentence, options: Options): Reading {
  const likely = options.schemas
    .map((schema) => formOf([schema]))
    .map((form) => {
      const isDescribed = covers(linkDescriptions(sentence, form, options.spend))
      return { form, described: sentence.tokens.filter((_, at) => isDescribed(at)).length }
    })
    .sort((a, b) => b.described - a.described)
    .slice(0, mostTried)

  let best = cheapest(likely.map(({ form }) => read(sentence, form, options)))
  for (const schema of likely.flatMap(({ form }) => form.schemas)) {
    const { schemas } = best.form
    if (schemas.length >= mostSchemas(options) || schemas.includes(schema) || !overlaps(schema, best.form)) continue
    best = cheapest([best, read(sentence, formOf([...schemas, schema]), options)])
  }
  return best
}

const fieldWords = derived(
  (schemas: DescribedSchema[]) =>
    new Set(schemas.flatMap(({ fields }) => fields.flatMap(({ description }) => description.flatMap(wordsOf)))),
)

function read(sentence: Sentence, form: Form, { schemas, nestedConditions, now, spend }: Options): Reading {
  const chart = chartFor(sentence, form, spend)
  const isAllowed = (condition: Condition) => {
    const tree = express(condition, form)
    spend(tree ? 4 * keysIn(tree).length : 1)
    return tree !== undefined && (nestedConditions || !hasAlternatives(tree))
  }
  const keywords = linkKeywords(sentence.tokens, chart.vocabulary)
  const isSmall = covers(keywords.filter((each) => ['noise', 'in', 'of', 'to', 'from'].includes(roleOf(each) ?? '')))
  const isFiller = (from: number, to: number) => chart.tokens.slice(from, to).every((_, at) => isSmall(from + at))

  const namesField = (at: number) => !isSmall(at) && fieldWords(schemas).has(chart.tokens[at]?.word ?? '')

  const segments = segment(chart, piece(now), { isAllowed, namesField, spend })
  const meaning = joinConditions([...segments], { nestedConditions, isAllowed, isFiller })
  const names = segments.flatMap(({ value, used }) => (value.type === 'schema' ? [{ key: value.key, used }] : []))
  const used = [...(meaning?.used ?? []), ...names.flatMap((name) => name.used)]
  const isUsed = covers(used)
  const isArticle = covers(keywords.filter((each) => roleOf(each) === 'articles'))
  const isRead = (at: number) => isUsed(at) || (isArticle(at) && isUsed(at - 1) && isUsed(at + 1))
  const unread = chart.tokens.filter((_, at) => !isUsed(at)).length
  return {
    form,
    chart,
    isRead,
    condition: meaning && express(meaning.condition, form),
    named: names.map(({ key }) => key),
    cost: unread * unreadCost + used.reduce((sum, { cost }) => sum + cost, 0),
  }
}

function keysIn({ compare, and = [], or = [] }: ConditionTree): string[] {
  return compare ? [compare.key] : [...and, ...or].flatMap(keysIn)
}

/** Those that the reading needs and, while there is room and the text names none, all others with the same fields. */
function schemasFor({ form, condition, named }: Reading, options: Options): DescribedSchema[] {
  const keys = new Set(condition ? keysIn(condition) : [])
  const needed = [...form.fields.values()].filter(({ key }) => keys.has(key))
  const alike = options.schemas.filter(
    ({ fields }) => named.length === 0 && needed.every((field) => fields.some((each) => isSameField(each, field))),
  )
  const chosen = [...new Set([...form.schemas, ...alike])].slice(0, mostSchemas(options))
  return options.schemas.filter((schema) => chosen.includes(schema))
}

function unreadSpans(tokens: Token[], isRead: (at: number) => boolean): { offset: number; length: number }[] {
  const spans: { offset: number; length: number }[] = []
  for (const [at, { kind, start, end }] of tokens.entries()) {
    if (isRead(at)) continue
    const quote = kind === 'quoted' ? 1 : 0
    const offset = (at > 0 && !isRead(at - 1) ? spans.pop()?.offset : undefined) ?? start - quote
    spans.push({ offset, length: end + quote - offset })
  }
  return spans
}
