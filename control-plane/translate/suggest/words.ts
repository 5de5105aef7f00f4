import { list } from '../rules/language/vocabulary.ts'
import { isDate, type Column, type Kind } from '../rules/schema/columns.ts'
import { awaitsValue, follows, followsA, followsName, hasTable, type Offer, type Scene } from './offers.ts'
import { openingOf } from './phrases.ts'

const ofDates = list('in, before, after, since, between')
const ofText = list('is, is not, contains, starts with, ends with')

/** What can be said of each kind of column, the likeliest first. */
const operators: Record<Kind, string[]> = {
  number: list('greater than, less than, at least, at most, between, is, is not, above the average'),
  text: ofText,
  enum: list('is, is not'),
  boolean: list('is true, is false'),
  date: ofDates,
  timestamp: ofDates,
  instant: ofDates,
  time: [],
  uuid: [],
  other: [],
}

const openers = list('How many, List the, Top 10, Average, Total, Which, Number of')
const measures = list('number of, average, total, highest, lowest, most, distinct')
const afterTable = list('with, where, by, sorted by, with no, with the most, with the highest, for each')
const afterOthers = list('and, or, by, sorted by, for each, in descending order')
const unfinishing = list('than, by, of, with, and, ago, days, weeks, months, years')
const periods = list('last month, this month, this year, last year, today, yesterday, last week, last 30 days')
const groupings = list('month, year, day, week, quarter, day of week')

/** Offers those of the phrases that the grammar can go on with, each a little lighter than the one before. */
function fitting({ chart, slot }: Scene, phrases: string[], kind: Offer['kind'], weight: number, strictly = false) {
  const fits = (phrase: string) => openingOf(phrase, chart.vocabulary).some(strictly ? slot.continues : slot.takes)
  return phrases.filter(fits).map((label, rank): Offer => ({ label, kind, weight: weight - rank / 20 }))
}

function operatorsFor({ kind, nullable }: Column, links: string[]): string[] {
  const all = [...operators[kind], ...(nullable ? ['is missing'] : [])]
  if (links.length === 0) return all
  const afterIs = all.flatMap((each) =>
    each.startsWith('is ') ? [each.slice(3)] : ofText.includes(each) ? [] : [each],
  )
  if (links.join() === 'is') return afterIs
  if (links.join() === 'is,not') return afterIs.filter((each) => each !== 'not')
  return kind === 'number' && ['than', '<', '>'].includes(links.at(-1) ?? '') ? ['the average'] : []
}

export function operatorOffers(scene: Scene): Offer[] {
  const { columns = [], links = [] } = scene.slot.subject ?? {}
  // Until its table is named, a column is likelier to be shown than tested.
  const isTested = hasTable(scene)
  return columns.flatMap((column) => fitting(scene, operatorsFor(column, links), 'operator', isTested ? 4 : 2.5, true))
}

const isDated = ({ chart, focus }: Scene) =>
  chart.implied.some(
    ({ sense }) => sense.purpose === 'date' && isDate(sense.column) && focus.includes(sense.column.table),
  )

export function dateOffers(scene: Scene): Offer[] {
  const { chart, slot, cut } = scene
  const ofSubject = slot.subject?.columns.some(isDate) ?? false
  if (!ofSubject && (awaitsValue(scene) || !isDated(scene))) return []
  const isDue =
    follows(scene, 'in', 'before', 'after', 'since', 'until', 'between') || (ofSubject && awaitsValue(scene))
  const year = Number(chart.today.slice(0, 4))
  const months = chart.vocabulary.dates.months.map(([name = '']) => name.charAt(0).toUpperCase() + name.slice(1))
  const days = [...periods, `${year}`, `${year - 1}`, ...(cut.typed ? [chart.today, ...months] : [])]
  return [
    ...(isDue || cut.typed ? fitting(scene, days, 'date', isDue ? 4.5 : 1.5) : []),
    ...(follows(scene, 'by', 'each', 'per') ? fitting(scene, groupings, 'date', 3.05) : []),
    ...(followsName(scene) && !ofSubject ? fitting(scene, ['in', 'per month'], 'date', 2.8) : []),
  ]
}

export function keywordOffers(scene: Scene): Offer[] {
  const { slot, cut } = scene
  const offer = (phrases: string[], weight: number) => fitting(scene, phrases, 'keyword', weight)
  if (cut.at === 0) return offer(openers, 3.5)
  if (slot.unfinished) return offer([...unfinishing, ...(awaitsValue(scene) ? [] : measures)], 1)
  if (awaitsValue(scene)) return []
  if (followsA(scene, 'table')) return offer(afterTable, 3)
  if (followsA(scene, 'column') && !hasTable(scene)) return offer(['of', 'and'], 3)
  return followsName(scene) ? offer(afterOthers, 3) : offer(measures, 1.5)
}
