import { dayOf, periodAround, shift, type Days } from '../language/calendar.ts'
import type { DateLocale, NumberLocale, Vocabulary } from '../language/vocabulary.ts'
import { entryOf } from '../language/words.ts'
import type { Mention, Sense } from './mention.ts'
import type { Token } from './tokens.ts'

type NumberSense = Extract<Sense, { type: 'number' }>

/** Numbers and dates, which do not depend on the schema. */
export function linkLiterals(tokens: Token[], today: string, vocabulary: Vocabulary): Mention[] {
  return tokens.flatMap((token, from) => {
    const days = daysIn(token, today, vocabulary.dates)
    const quarter = ['1', '2', '3', '4'].findIndex((digit) => token.word === vocabulary.dates.quarterPrefix + digit) + 1
    const senses: Sense[] = [
      ...(days ? [{ type: 'days' as const, ...days }] : []),
      ...(quarter ? [{ type: 'quarter' as const, quarter }] : []),
    ]
    return [
      ...senses.map((sense) => ({ from, to: from + 1, sense, cost: 0 })),
      ...numberAt(tokens, from, vocabulary.numbers).flatMap((number) => [
        number,
        ...durationOf(number, tokens, vocabulary),
      ]),
    ]
  })
}

/** A number in digits or words, with the words that go on from it: "2.5 million", "two hundred fifty". */
function numberAt(tokens: Token[], from: number, locale: NumberLocale): Mention[] {
  const first = tokens[from] && numberIn(tokens[from], locale)
  if (!first) return []
  let [settled, open, to] = [0, Number(first.value), from + 1]
  for (const { kind, word } of tokens.slice(to, to + 8)) {
    if (kind === 'quoted') break
    // Apart from its digits, an "m" is metres or minutes sooner than millions.
    const scale = word === 'm' ? undefined : entryOf(locale.scales, word)
    const more = entryOf(locale.words, word)
    if (scale && scale >= 1000) [settled, open] = [settled + open * scale, 0]
    else if (scale) open *= scale
    else if (more && open % 10 ** String(more).length === 0 && settled + open > more) open += more
    else break
    to++
  }
  const sense = to === from + 1 ? first : { ...first, value: digitsOf(settled + open) }
  return [{ from, to, sense, cost: 0 }]
}

function durationOf({ from, to, sense }: Mention, tokens: Token[], vocabulary: Vocabulary): Mention[] {
  const unit = entryOf(vocabulary.numbers.durations, vocabulary.singular(tokens[to]?.word ?? ''))
  if (!unit || sense.type !== 'number') return []
  return [
    {
      from,
      to: to + 1,
      cost: 0,
      sense: { type: 'number', form: 'seconds', value: digitsOf(Number(sense.value) * unit) },
    },
  ]
}

/** Rounded, because 1.1 × 1,000 is not quite 1,100 in binary. */
export const digitsOf = (value: number) => String(Number(value.toPrecision(15)))

function numberIn({ kind, word }: Token, locale: NumberLocale): NumberSense | undefined {
  const number = (value: string | number, form: NumberSense['form']): NumberSense => ({
    type: 'number',
    value: String(value),
    form,
  })
  const repeats = entryOf(locale.repeats, word)
  if (repeats) return number(repeats, 'repeats')
  if (kind === 'word' && locale.ordinals.includes(word)) return number(locale.ordinals.indexOf(word) + 1, 'ordinal')
  if (kind === 'quoted' && !/\d/.test(word)) return undefined
  const spelled = entryOf(locale.words, word) ?? (word.length > 2 ? entryOf(locale.scales, word) : undefined)
  if (spelled !== undefined) return number(spelled, 'spelled')
  if (kind !== 'number' && kind !== 'quoted') return undefined

  const bare = [...word]
    .filter((each) => !locale.groups.includes(each))
    .join('')
    .replace(locale.decimal, '.')
  const [, sign = '', currency, digits, suffix] = /^(-?)([$€£¥]?)(\d{0,30}\.?\d{1,30})(\p{L}*)$/u.exec(bare) ?? []
  if (!digits) return undefined
  const value = sign + digits.replace(/^\./, '0.')
  const form = currency ? 'money' : 'plain'
  if (!suffix) return number(value, form)
  if (locale.ordinalSuffixes.includes(suffix)) return number(value, 'ordinal')
  const scale = entryOf(locale.scales, suffix)
  return scale ? number(digitsOf(Number(value) * scale), form) : undefined
}

function daysIn({ kind, word }: Token, today: string, locale: DateLocale): Days | undefined {
  const offset = entryOf(locale.days, word)
  if (offset !== undefined) return periodAround(shift(today, offset, 'day'), 'day')
  if ((kind !== 'date' && kind !== 'quoted') || !/^\d+([-/.]\d+){1,2}$/.test(word)) return undefined
  const [a = 0, b = 0, c] = word.split(/\D/).map(Number)
  const readings =
    a > 31 || c === undefined
      ? [dayOf(a, b, c ?? 1)]
      : [locale.dayFirst === false ? undefined : dayOf(c, b, a), locale.dayFirst ? undefined : dayOf(c, a, b)]
  const [day, other] = new Set(readings.filter((each) => each !== undefined))
  return day && !other ? periodAround(day, c === undefined ? 'month' : 'day') : undefined
}
