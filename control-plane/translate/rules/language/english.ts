import pluralize from 'pluralize'
import { stemmer } from 'stemmer'
import { keywords } from './english-keywords.ts'
import { names } from './english-names.ts'
import { list, type Vocabulary } from './vocabulary.ts'

const units = list(`zero, one, two, three, four, five, six, seven, eight, nine, ten, eleven, twelve, thirteen, fourteen,
  fifteen, sixteen, seventeen, eighteen, nineteen`)
const tens = list('twenty, thirty, forty, fifty, sixty, seventy, eighty, ninety')
const months = list('january, february, march, april, may, june, july, august, september, october, november, december')
const weekdays = list('monday, tuesday, wednesday, thursday, friday, saturday, sunday')

const irregularParticiples = list('paid, bought, sent, sold, lost, won, seen, built, done')

export const english: Vocabulary = {
  keywords,
  contractions: { "n't": 'not', "'s": '', "'re": 'are', "'ve": 'have', "'d": 'would' },
  correctable:
    list(`average, revenue, number, total, between, highest, maximum, minimum, different, distinct, descending, ascending,
    alphabetical, greater, cheapest, expensive, monthly, quarter, yesterday, without, january, february, september, october, november, december`),
  numbers: {
    decimal: '.',
    groups: ',',
    words: {
      ...Object.fromEntries(units.map((word, index) => [word, index])),
      ...Object.fromEntries(tens.map((word, index) => [word, 20 + 10 * index])),
      single: 1,
    },
    scales: { dozen: 12, hundred: 100, k: 1e3, thousand: 1e3, m: 1e6, million: 1e6, b: 1e9, bn: 1e9, billion: 1e9 },
    repeats: { once: 1, twice: 2, thrice: 3 },
    ordinals: list('first, second, third, fourth, fifth, sixth, seventh, eighth, ninth, tenth'),
    ordinalSuffixes: list('st, nd, rd, th'),
    durations: { ms: 0.001, millisecond: 0.001, sec: 1, second: 1, minute: 60, hour: 3600 },
  },
  dates: {
    months: months.map((month) => [month, month.slice(0, 3), ...(month === 'september' ? ['sept'] : [])]),
    units: {
      day: list('day, days'),
      week: list('week, weeks, calendar week, calendar weeks'),
      month: list('month, months, calendar month, calendar months'),
      quarter: list('quarter, quarters'),
      year: list('year, years, calendar year, calendar years'),
    },
    every: {
      day: ['daily'],
      week: ['weekly'],
      month: list('monthly, over time'),
      quarter: ['quarterly'],
      year: list('yearly, annual, annually'),
    },
    days: { today: 0, yesterday: -1, tomorrow: 1 },
    weekdays: {
      ...Object.fromEntries(weekdays.map((name, index) => [name, [index + 1]])),
      weekday: [1, 2, 3, 4, 5],
      weekend: [6, 7],
    },
    cycles: {
      weekday: list('weekday, day of week, day of the week, days of the week'),
      hour: list('hour of day, hour of the day, hours of the day, hour'),
    },
    halves: [list('first half, 1st half, h1'), list('second half, 2nd half, h2')],
    quarterPrefix: 'q',
  },
  names,
  // "Are" would become the `is` of `is_active`.
  singular: (word) => (word.length > 2 && word !== 'are' ? pluralize.singular(word) : word),
  isParticiple: (word) => word.endsWith('ed') || irregularParticiples.includes(word),
  isGerund: (word) => word.endsWith('ing'),
  stem: stemmer,
}
