import type { Table } from '../../../../shared/schema/schema.ts'
import { stemOf } from '../language/words.ts'
import { not, type Condition } from '../query/query.ts'
import { nameOf } from '../query/wording.ts'
import { columnsOf, isDate, type Column } from '../schema/columns.ts'
import { columnWords, profileOf } from '../schema/profile.ts'
import { assumption, type Mention } from './mention.ts'
import type { Words } from './names.ts'
import { saysYes } from './schema-names.ts'

const costs = { dated: 0.1, opposite: 0.5 }

/** "Resolved tickets" are those with a `resolved_at`, and do not ask for it. A value of that name outranks this. */
export function withStates(mentions: Mention[], { tokens, vocabulary }: Words): Mention[] {
  return mentions.flatMap((mention): Mention[] => {
    const { from, to, sense } = mention
    const typed = tokens[from]
    if (sense.type !== 'column' || !isDate(sense.column) || to > from + 1 || !typed) return [mention]
    const { column } = sense
    const isAdjective =
      vocabulary.isParticiple(typed.word) &&
      !mentions.some((each) => each.to === from && each.sense.type === 'grade') &&
      mentions.some((next) => next.from === to && next.sense.type === 'table' && next.sense.table === column.table)
    // "Which tickets are resolved?"
    const { is, stop, and, or } = vocabulary.keywords
    const isPredicate =
      vocabulary.isParticiple(typed.word) &&
      is.includes(tokens[from - 1]?.word ?? '') &&
      [...stop, ...and, ...or, ''].includes(tokens[to]?.word ?? '')
    if (!isAdjective && !isPredicate) return [mention]
    const kept = isAdjective ? [] : [mention]
    if (!column.nullable || mentions.some((each) => each.from === from && each.sense.type === 'value')) return kept
    const condition = not({ type: 'missing', column })
    const note = assumption(`Took "${typed.text}" to mean that "${nameOf(column)}" is set.`)
    return [...kept, { ...mention, sense: { type: 'condition', condition }, cost: mention.cost + costs.dated, note }]
  })
}

/** "Inactive", "unresolved", "unassigned": a flag that says no, or a date or a key that is missing. */
export function linkOpposites(tables: Table[], { tokens, vocabulary, isKeyword }: Words): Mention[] {
  const { negatingPrefixes, silent, marks } = vocabulary.names
  const saysNothing = [...silent, ...marks.key, ...marks.moment]

  const denial = (column: Column, word: string): Condition | undefined => {
    const [only, other] = columnWords(column, vocabulary).filter((each) => !saysNothing.includes(each))
    if (!only?.startsWith(stemOf(word, vocabulary)) || other) return undefined
    const yes = saysYes(column, vocabulary)
    if (yes) return only === word ? not(yes) : undefined
    const isEvent = isDate(column) || profileOf(column.table, vocabulary).identifiers.has(column)
    return isEvent && column.nullable && vocabulary.isParticiple(word) ? { type: 'missing', column } : undefined
  }

  return tokens.flatMap(({ kind, word, text }, from) => {
    const prefix = negatingPrefixes.find((each) => word.startsWith(each) && word.length > each.length + 3)
    if (!prefix || kind !== 'word' || isKeyword(from)) return []
    return tables.flatMap(columnsOf).flatMap((column): Mention[] => {
      const condition = denial(column, word.slice(prefix.length))
      const note =
        condition?.type === 'missing'
          ? assumption(`Took "${text}" to mean that "${nameOf(column)}" is missing.`)
          : undefined
      return condition
        ? [{ from, to: from + 1, sense: { type: 'condition', condition }, cost: costs.opposite, note }]
        : []
    })
  })
}
