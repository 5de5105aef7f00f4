import type { ValueMatches } from '../../../shared/operations.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'
import type { Turn } from '../translator.ts'
import { amend } from './compose/amend.ts'
import { assignParts } from './compose/assign.ts'
import { tablesOfPart } from './compose/parts.ts'
import type { Role } from './language/vocabulary.ts'
import { splitName } from './language/words.ts'
import { isSlip } from './link/likeness.ts'
import { link, type Lattice } from './link/link.ts'
import type { Mention } from './link/mention.ts'
import { tokenize, type Token } from './link/tokens.ts'
import { textsIn } from './print/sql-text.ts'
import { attempt, Misfit } from './query/misfit.ts'
import type { Reading } from './rank.ts'
import { mostTokens, read, understand, type Situation, type Understanding } from './read.ts'
import { columnNamed } from './schema/columns.ts'
import { graphOf } from './schema/graph.ts'

type Matches = ValueMatches['matches']

/** Each earlier question is read again, so a long chain of follow-ups is cut off here. */
const mostTurns = 8

/** Reads a question on its own or, when it only adds to the one before ("only Germany", "by month"), together with it. */
export function readInConversation(
  question: string,
  matches: Matches,
  history: Turn[],
  situation: Situation,
): Understanding {
  const alone = read(question, matches, situation)
  const last = history.at(-1)
  if (!last) return alone
  const marker = markerOf(alone.lattice)
  const standsAlone = alone.readings.length > 0 && !marker.refersBack && marker.length === 0 && !marker.adds
  if (standsAlone) return alone

  const earlier = recall(last, history.slice(-mostTurns, -1), situation)
  if (!earlier) {
    const objection = 'The question before was not answered by the built-in rules, so this one must be asked in full.'
    return alone.readings.length > 0 && !marker.refersBack ? alone : { ...alone, readings: [], objection }
  }
  const tables = [...new Set(earlier.parts.flatMap(tablesOfPart))]
  const lattice = link(question, matches, { ...situation, inFocus: tables })
  const skipped: Mention[] =
    marker.length > 0 ? [{ from: 0, to: marker.length, cost: -0.5, sense: { type: 'keyword', role: 'noise' } }] : []
  const merged = understand({ ...lattice, mentions: [...skipped, ...lattice.mentions] }, situation, (phrases) =>
    amend(earlier.parts, assignParts(phrases), marker.adds),
  )
  if (merged.readings.length === 0) return marker.refersBack || alone.readings.length === 0 ? merged : alone
  return {
    ...merged,
    readings: merged.readings.map((reading) => ({ ...reading, notes: [...earlier.notes, ...reading.notes] })),
  }
}

/** The words that open a follow-up, and whether it speaks of "them". */
function markerOf({ mentions }: Lattice): { length: number; adds: boolean; refersBack: boolean } {
  const playing = (role: Role) => mentions.filter(({ sense }) => sense.type === 'keyword' && sense.role === role)
  let length = 0
  for (const { from, to } of playing('followUp')) if (from <= length) length = Math.max(length, to)
  const firstName = Math.min(...mentions.flatMap(({ from, sense }) => (sense.type === 'table' ? [from] : [])))
  return {
    length,
    adds: [...playing('also'), ...playing('along')].length > 0,
    refersBack: playing('them').some(({ from }) => from < firstName),
  }
}

/** The reading of an earlier question that gives exactly its SQL. There is none when a model wrote that. */
function recall(turn: Turn, before: Turn[], situation: Situation): Reading | undefined {
  if (tokenize(turn.question, situation.vocabulary).length > mostTokens) return undefined
  const matches = attempt(() => valuesIn(turn, situation))
  if (matches instanceof Misfit) return undefined
  return readInConversation(turn.question, matches, before, situation).readings.find(({ sql }) => sql === turn.sql)
}

/** The values of an earlier question are not looked up again: its SQL has them, each after its column. */
function valuesIn({ question, sql }: Turn, { schema, vocabulary }: Situation): Matches {
  const words = tokenize(question, vocabulary)
  const code = textsIn(sql, schema.default_engine.type)
  const names = code.map(({ isString, text }) => (isString ? '' : text))
  const tables = [...graphOf(schema).tables.values()].filter(({ name }) =>
    names.includes(tableNameParts(name).at(-1) ?? name),
  )

  return code.flatMap(({ isString, text: value }, index) => {
    if (!isString) return []
    const column = names.slice(0, index).findLast((name) => tables.some((table) => columnNamed(table, name)))
    const found = locate(tokenize(value, vocabulary), words)
    return column && found
      ? tables.map(({ name }) => ({ table: name, column, value, kind: 'exact' as const, ...found }))
      : []
  })
}

/** The longest stretch of the question whose words are the value's, give or take a slip. */
function locate(value: Token[], question: Token[]): { start: number; end: number } | undefined {
  const wanted = value.flatMap(({ word }) => splitName(word))
  const belongs = ({ word }: Token) =>
    splitName(word).every((each) =>
      wanted.some((other) => other === each || isSlip(each, other) || (other.length > 3 && each.startsWith(other))),
    )
  const stretches = question.flatMap((first, from) => {
    const end = question.findIndex((token, at) => at >= from && !belongs(token))
    const stretch = question.slice(from, end < 0 ? undefined : end).slice(0, value.length)
    const last = stretch.findLast(({ kind }) => kind !== 'mark')
    return last && first.kind !== 'mark' ? [{ start: first.start, end: last.end }] : []
  })
  return stretches.sort((a, b) => b.end - b.start - (a.end - a.start))[0]
}
