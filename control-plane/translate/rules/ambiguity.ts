import type { ValueMatches } from '../../../shared/operations.ts'
import type { Outcome } from '../translator.ts'
import { splitName } from './language/words.ts'
import type { Lattice } from './link/link.ts'
import { tableOfSense, type Mention } from './link/mention.ts'
import { explain } from './print/explain.ts'
import { fullNameOf, nameOf, series } from './query/wording.ts'
import type { Reading } from './rank.ts'
import type { Situation, Understanding } from './read.ts'
import { nearbyQuestions, reread } from './refusal.ts'
import type { Column } from './schema/columns.ts'
import { profileOf } from './schema/profile.ts'

const mostOptions = 4

/** Offers the close readings, each where possible as a question that has only that reading. */
export function askWhich(
  question: string,
  { readings, lattice }: Understanding,
  values: ValueMatches,
  situation: Situation,
  mayAsk: boolean,
): Outcome {
  const close = readings.slice(0, mostOptions)
  const disputed = (reading: Reading) =>
    reading.sentence.used.filter(
      (mention) =>
        tableOfSense(mention.sense) &&
        !close.every(({ sentence }) => sentence.used.some((each) => each.sense === mention.sense)),
    )
  const options = close.map((reading) => ({
    explanation: explain(reading.query, lattice.graph),
    reworded: rewordings(question, disputed(reading), lattice).find(
      (text) => reread(text, question, values, situation)?.sql === reading.sql,
    ),
  }))
  const words = [...new Set(close.flatMap(disputed).flatMap((mention) => textOf(question, mention, lattice) || []))]
  const subject = words.length > 0 ? series(words.map((word) => `"${word}"`)) : 'The question'
  const problem = `${subject} can be read in more than one way.`

  if (mayAsk) {
    return {
      type: 'clarification',
      question: `${problem} Which is meant?`,
      options: options.map(({ reworded, explanation }) => reworded ?? explanation),
    }
  }
  const reason = [problem, ...options.map(({ explanation }, index) => `(${index + 1}) ${explanation}`)].join(' ')
  const suggestions = options.flatMap(({ reworded }) => reworded ?? [])
  return {
    type: 'refusal',
    reason,
    words,
    suggestions: suggestions.length > 0 ? suggestions : nearbyQuestions(lattice, situation),
  }
}

function boundsOf({ from, to }: Mention, { tokens }: Lattice): [number, number] {
  const [first, last] = [tokens[from], tokens[to - 1]]
  const start = first ? first.start - Number(first.kind === 'quoted') : (last?.end ?? 0)
  return [start, last && to > from ? last.end + Number(last.kind === 'quoted') : start]
}

const textOf = (question: string, mention: Mention, lattice: Lattice) =>
  question.slice(...boundsOf(mention, lattice)).replace(/^["'“‘]|["'”’]$/g, '')

/** The question with each disputed mention spelled out: by its column's name, and then by its table's too. */
function rewordings(question: string, mentions: Mention[], lattice: Lattice): string[] {
  const briefly = (column: Column) =>
    profileOf(column.table, lattice.vocabulary).label.includes(column) ? fullNameOf(column) : nameOf(column)
  return [briefly, (column: Column) => fullNameOf(column)].map((name) =>
    mentions
      .toSorted((a, b) => b.from - a.from)
      .reduce((text, mention) => {
        const { sense } = mention
        const [start, end] = boundsOf(mention, lattice)
        const typed = question.slice(start, end)
        if (sense.type === 'implied')
          return `${text.slice(0, start).trimEnd()} by ${name(sense.column)}${text.slice(start).replace(/^\b/, ' ')}`
        const table = sense.type === 'table' ? splitName(sense.table.name).join(' ') : typed
        const spelled =
          sense.type === 'column'
            ? name(sense.column)
            : sense.type === 'value'
              ? `${name(sense.column)} ${typed}`
              : table
        return text.slice(0, start) + spelled + text.slice(end)
      }, question),
  )
}
