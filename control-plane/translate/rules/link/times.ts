import { periodAround, shift, weekdayOf, type Days } from '../language/calendar.ts'
import type { Role, Vocabulary } from '../language/vocabulary.ts'
import { derived, entryOf, lemmasOf } from '../language/words.ts'
import { findPhrases, phrasebook } from './keywords.ts'
import { assumption, type Mention, type Sense } from './mention.ts'
import { asTyped, type Token } from './tokens.ts'

/** A column or a value of the same name is likelier meant. */
const cost = 0.6

const timeBook = derived((vocabulary: Vocabulary) =>
  phrasebook<Sense>(
    [
      [vocabulary.dates.cycles.weekday, { type: 'cycle', cycle: 'weekday' }],
      [vocabulary.dates.cycles.hour, { type: 'cycle', cycle: 'hour' }],
      ...vocabulary.dates.halves.map((names, index): [string[], Sense] => [names, { type: 'half', half: index + 1 }]),
    ],
    vocabulary,
  ),
)

/** Weekdays, hours and half years. `others` are the question's keywords and literals, which say how they are meant. */
export function linkTimes(tokens: Token[], others: Mention[], today: string, vocabulary: Vocabulary): Mention[] {
  const named = findPhrases(tokens, timeBook(vocabulary)).map(({ from, to, meaning }): Mention => {
    const isBareHour = meaning.type === 'cycle' && meaning.cycle === 'hour' && to === from + 1
    const note = isBareHour ? assumption('Took "hour" to mean the hour of the day, over all days.') : undefined
    return { from, to, sense: meaning, cost, note }
  })
  // "The last hour" is one hour.
  const durations = tokens.flatMap(({ word }, from): Mention[] => {
    const seconds = entryOf(vocabulary.numbers.durations, word)
    const sense = { type: 'number', form: 'seconds', value: String(seconds) } as const
    return seconds && keywordBefore(from, others, 'last', 'past') ? [{ from, to: from + 1, sense, cost }] : []
  })
  return [...named, ...durations, ...linkWeekdays(tokens, others, today, vocabulary)]
}

function keywordBefore(at: number, mentions: Mention[], ...roles: Role[]): { from: number; role: Role } | undefined {
  return mentions.flatMap(({ from, to, sense }) =>
    to === at && sense.type === 'keyword' && roles.includes(sense.role) ? [{ from, role: sense.role }] : [],
  )[0]
}

/** "Last Friday" is one day, and "Fridays" are all. A bare "Friday" is the latest, unless other dates are given. */
function linkWeekdays(tokens: Token[], others: Mention[], today: string, vocabulary: Vocabulary): Mention[] {
  const found = tokens.flatMap(({ kind, word }, at) => {
    const lemma = lemmasOf(word, vocabulary).join(' ')
    const days = kind === 'word' && entryOf(vocabulary.dates.weekdays, lemma)
    return days ? [{ at, days, isPlural: lemma !== word }] : []
  })
  const hasOtherDates =
    found.length > 1 ||
    others.some(
      ({ sense }) =>
        ['unit', 'month', 'quarter', 'days'].includes(sense.type) ||
        (sense.type === 'number' && /^\d{4}$/.test(sense.value)),
    )

  return found.flatMap(({ at, days, isPlural }): Mention[] => {
    const which = keywordBefore(at, others, 'last', 'past', 'this', 'next')
    const [from, to] = [which?.from ?? at, at + 1]
    const typed = asTyped(tokens.slice(from, to))
    const any = keywordBefore(at, others, 'recurring')
    const recurring: Mention = { from: any?.from ?? at, to, sense: { type: 'weekdays', days }, cost }
    // The grammar has no use for these after "last" or "before": "before Friday" is as often about the coming one.
    const isUnclear = days.length > 2 || (!which && keywordBefore(at, others, 'before', 'until'))
    if (isPlural || any || isUnclear) return [recurring]
    if (!which && (hasOtherDates || days.length > 1) && !keywordBefore(at, others, 'since', 'after'))
      return [{ ...recurring, note: assumption(`Took "${typed}" to mean any ${typed}.`) }]

    const stretch = stretchOf(days, which?.role, today)
    const dates = [...new Set([stretch.from, shift(stretch.until, -1, 'day')])].join(' and ')
    return [
      { from, to, sense: { type: 'days', ...stretch }, cost, note: assumption(`Took "${typed}" to be ${dates}.`) },
    ]
  })
}

/** The last is over, the next has not begun, and "this" is of this week. With no such word, it is the latest that has begun. */
function stretchOf([first = 1, ...rest]: number[], which: Role | undefined, today: string): Days {
  const [now, last] = [weekdayOf(today), first + rest.length]
  const weeks = {
    last: last < now ? 0 : -1,
    this: 0,
    next: first > now ? 0 : 1,
    latest: first <= now ? 0 : -1,
  }[which === 'this' || which === 'next' ? which : which ? 'last' : 'latest']
  const from = shift(periodAround(today, 'week').from, 7 * weeks + first - 1, 'day')
  return { from, until: shift(from, rest.length + 1, 'day') }
}
