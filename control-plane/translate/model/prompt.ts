import { PosternError } from '../../../shared/errors.ts'
import type { Context } from '../translator.ts'
import { block, blockWithin, clip, entriesWithin, estimateTokens, quoted, rowText } from './budget.ts'
import type { Message } from './chat.ts'
import { similarExamples, splitByMention, type Definition } from './relevance.ts'
import { schemaText } from './schema-text.ts'

interface Prompt {
  messages: Message[]
  /** What bears on the question and did not fit, such as "part of the schema". */
  leftOut: string[]
}

interface PromptOptions {
  system: string
  /** The caller's, for this question. */
  instructions?: string
  /** Text that follows the question. */
  postscript?: string
  /** Messages that follow the question. */
  sequel?: Message[]
  tokens: number
}

/** What a chat template adds around each message. */
const messageOverhead = 8

export const promptTokens = (messages: Message[]) =>
  messages.reduce((sum, { content }) => sum + estimateTokens(content) + messageOverhead, 0)

/**
 * A pure function of its arguments, and never over `tokens`. Room is given out in order of need, but the blocks stand
 * in order of how seldom they change, so that a provider can cache the start.
 */
export function buildPrompt(context: Context, options: PromptOptions): Prompt {
  const { system, instructions, postscript = '', sequel = [], tokens } = options
  const { question, knowledge, history, tables } = context
  const ending = `Today is ${weekday(context.today)} ${context.today}, in the time zone ${context.timeZone}.\nQuestion: ${question}`
  const messagesWith = (blocks: string[]): Message[] => [
    { role: 'system', content: system },
    { role: 'user', content: blocks.join('') + ending + postscript },
    ...sequel,
  ]
  let left = tokens - promptTokens(messagesWith([]))
  const spend = (text: string) => {
    left -= estimateTokens(text)
    return text
  }

  const topic = [...history.slice(-2).map((turn) => turn.question), question].join('\n')
  const { named, others } = splitByMention(knowledge, topic)
  const guidanceLines = [instructions, knowledge.instructions]
    .flatMap((text) => text?.split(/\r?\n/) ?? [])
    .filter(Boolean)
  const guidance = spend(blockWithin('guidance', guidanceLines, left / 4))
  const definitions = spend(blockWithin('definitions', named.map(definitionLine), left / 4))
  const conversation = spend(conversationBlock(context, left / 4))
  const values = spend(blockWithin('values', valueLines(context), left / 8))
  const similar = similarExamples(knowledge.examples, question, 3)
  const examples = spend(blockWithin('examples', similar.map(exchangeLine), left / 5))

  const schema = schemaText(context.schema.default_engine.type, tables, topic, left)
  if (schema.tables.length === 0) {
    throw new PosternError(
      'too_large',
      `The question leaves no room for the schema in a prompt of ${tokens} tokens. Shorten it, or raise the provider's prompt budget.`,
    )
  }
  spend(schema.text)
  const shown = schema.tables.map(({ name }) => name)
  const related = others.filter(({ table }) => table === undefined || shown.includes(table))
  const glossary = spend(blockWithin('definitions', related.map(definitionLine), Math.min(left / 2, 1500)))
  const samples = blockWithin('samples', sampleEntries(context, shown.toSorted()), left)

  const wanted = {
    'part of the schema': schema.complete,
    'part of the instructions': guidance === block('guidance', guidanceLines),
    'some definitions': definitions === block('definitions', named.map(definitionLine)),
  }
  return {
    messages: messagesWith([schema.text, guidance, samples, glossary, definitions, examples, conversation, values]),
    leftOut: Object.entries(wanted).flatMap(([what, fits]) => (fits ? [] : what)),
  }
}

/** The latest rejected drafts as an exchange that ends in a request to try again, in at most `tokens`. */
export function repairMessages(rejected: Context['rejected'], tokens: number): Message[] {
  const recent = rejected.slice(tokens < 2000 ? -1 : -3)
  const request =
    'Reply again, in the same format. Mend what is wrong and keep the rest; drop no condition of the question.'
  const each = (tokens / recent.length - estimateTokens(request) - 2 * messageOverhead) / 2
  return recent.flatMap(({ sql, problems }): Message[] => [
    { role: 'assistant', content: clip(sql, each) || '(no usable reply)' },
    {
      role: 'user',
      content:
        blockWithin(
          'problems',
          problems.map(({ message }) => clip(message, Math.min(300, each * 0.7))),
          each,
        ) + request,
    },
  ])
}

const weekday = (date: string) => new Date(date).toLocaleDateString('en', { weekday: 'long', timeZone: 'UTC' })

const exchangeLine = ({ question, sql }: { question: string; sql: string }) =>
  JSON.stringify(sql ? { question, sql } : { question })

const definitionLine = (definition: Definition) => JSON.stringify(definition)

/** The latest turns that fit, oldest first. One that is too long keeps its question, which says most of it. */
function conversationBlock({ history }: Context, tokens: number): string {
  const room = tokens - estimateTokens(block('conversation', ['']))
  const lines = history.toReversed().map((turn) => {
    const whole = exchangeLine(turn)
    return estimateTokens(whole) < room * 0.9
      ? whole
      : exchangeLine({ question: clip(turn.question, room / 2), sql: '' })
  })
  return block('conversation', entriesWithin(lines, room).reverse())
}

function valueLines({ values, question }: Context): string[] {
  const closeness = ['exact', 'fuzzy', 'partial']
  return values.matches
    .toSorted((a, b) => closeness.indexOf(a.kind) - closeness.indexOf(b.kind))
    .slice(0, 30)
    .map(({ start, end, kind, table, column, value }) => {
      const relation = kind === 'exact' ? 'is' : 'may be'
      return `${quoted(question.slice(start, end))} ${relation} ${quoted(value)} in ${table}.${column}`
    })
}

function sampleEntries({ samples }: Context, tables: string[]): string[][] {
  return tables.flatMap((table) => {
    const sample = samples.get(table)
    if (!sample?.rows.length) return []
    return [[`${table} ${rowText(sample.columns.map(({ name }) => name))}`, ...sample.rows.map(rowText)]]
  })
}
