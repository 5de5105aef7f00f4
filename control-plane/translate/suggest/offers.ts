import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import type { Table } from '../../../shared/schema/schema.ts'
import type { Chart } from '../rules/grammar/chart.ts'
import { aggregateOf } from '../rules/grammar/measures.ts'
import type { Role } from '../rules/language/vocabulary.ts'
import { derived, splitName } from '../rules/language/words.ts'
import { tableOfSense, type Sense } from '../rules/link/mention.ts'
import { fullNameOf, manyOf, nameOf, oneOf } from '../rules/query/wording.ts'
import { columnsOf, isDate, type Column } from '../rules/schema/columns.ts'
import { stepsFrom, type Graph } from '../rules/schema/graph.ts'
import { isQuantity, profileOf } from '../rules/schema/profile.ts'
import type { Cut } from './caret.ts'
import { doubtful, roleOf, type Slot } from './slot.ts'
import { centralTables } from './starters.ts'

export const suggestionKinds = ['question', 'table', 'column', 'term', 'value', 'date', 'operator', 'keyword'] as const

/** Something that fits a slot. The heavier, the likelier. */
export interface Offer {
  label: string
  kind: (typeof suggestionKinds)[number]
  detail?: string
  weight: number
}

/** One place in a question, with all that decides what is offered there. */
export interface Scene {
  chart: Chart
  knowledge: Knowledge
  cut: Cut
  slot: Slot
  /** The tables that the question is about so far, the latest first. */
  focus: Table[]
}

export const follows = ({ slot }: Scene, ...roles: Role[]) =>
  slot.before.some((mention) => roles.some((role) => role === roleOf(mention)))

export const followsA = ({ slot }: Scene, ...types: Sense['type'][]) =>
  slot.before.some(({ sense }) => types.includes(sense.type))

/** Two names in a row can be read, but are seldom what is meant. A number before any is a limit: "top 5". */
export const followsName = (scene: Scene) =>
  scene.focus.length > 0 && followsA(scene, 'table', 'column', 'value', 'number', 'days', 'text')

/** Whether a table has been named, rather than guessed from a column. */
export const hasTable = ({ chart, cut }: Scene) =>
  chart.mentions.some(({ to, sense, cost }) => sense.type === 'table' && to <= cut.at && cost < doubtful)

/** Whether a value or a date is due, rather than another name. */
export const awaitsValue = ({ slot }: Scene) => (slot.subject?.links.length ?? 0) > 0

export function focusBefore(at: number, { mentions }: Chart): Table[] {
  const earlier = mentions
    .filter(({ to, cost }) => to <= at && cost < doubtful)
    .sort((a, b) => b.to - a.to || a.cost - b.cost)
  const named = earlier.filter(({ sense }) => sense.type === 'table')
  return [...new Set((named.length > 0 ? named : earlier).flatMap(({ sense }) => tableOfSense(sense) ?? []))].slice(
    0,
    6,
  )
}

const mostNeighbours = 20
const mostTables = 300

function neighboursOf(focus: Table[], graph: Graph): Table[] {
  const near = focus.flatMap((table) => stepsFrom(graph, table).map(({ to }) => to))
  return [...new Set(near)].filter((table) => !focus.includes(table)).slice(0, mostNeighbours)
}

const tableLabels = derived((graph: Graph) =>
  [...graph.tables.values()]
    .map((table) => ({ table, one: oneOf(table), many: manyOf(table) }))
    .sort((a, b) => Number(a.many > b.many) - Number(a.many < b.many)),
)

const aggregates = ['sum', 'avg', 'max', 'min'] as const

const nameWeight = (scene: Scene) => (awaitsValue(scene) ? -3 : followsName(scene) ? -1.5 : 0)

export function tableOffers(scene: Scene): Offer[] {
  const { chart, cut, slot, focus } = scene
  if (!slot.takes('@table') || (awaitsValue(scene) && !follows(scene, 'in'))) return []
  const near = neighboursOf(focus, chart.graph)
  const central = centralTables(chart.graph)
  const isNamed = hasTable(scene)
  const singular = follows(scene, 'each', 'per', 'by')
  const wantsColumn = follows(scene, ...aggregates, 'that') || (!isNamed && follows(scene, 'and', 'comma'))
  const base = 2 + nameWeight(scene) + (wantsColumn ? -2 : follows(scene, 'not', 'most', 'fewest') ? 1 : 0)
  const typed = splitName(cut.typed).join(' ')
  const labels = tableLabels(chart.graph)
  const begun = labels.filter(({ one, many }) => one.startsWith(typed) || many.startsWith(typed))
  // Tables with nothing to speak for them weigh the same, and come in alphabetical order.
  const likely = new Set([...focus, ...near, ...central])
  return begun
    .filter(({ table }, at) => at < mostTables || likely.has(table))
    .map(({ table, one, many }) => {
      const rank = central.indexOf(table)
      const closeness = focus.includes(table) ? (isNamed ? -1 : 1.5) : near.includes(table) ? 0.5 : isNamed ? -1 : 0
      const weight = base + closeness + (isNamed ? 0 : 1) + (rank < 0 ? 0 : 0.2 - rank / 100)
      // A plural that is being typed is completed even where the singular is due.
      return {
        label: singular && cut.typed.length < one.length ? one : many,
        kind: 'table',
        detail: table.name,
        weight,
      }
    })
}

export function columnOffers(scene: Scene): Offer[] {
  const { chart, slot, focus } = scene
  if (!slot.takes('@column')) return []
  const fn = aggregates.find((each) => follows(scene, each))
  const compared = awaitsValue(scene) ? slot.subject?.columns[0] : undefined
  const isNamed = focus.length > 0
  const home = isNamed ? focus : [...new Set([...centralTables(chart.graph), ...chart.tables])]
  const base = (isNamed || fn ? 3 : 1.5) + nameWeight(scene) - (follows(scene, 'howMany', 'of') ? 1 : 0)
  const areComparable = (a: Column, b: Column) =>
    a !== b &&
    a.table === b.table &&
    (isDate(a) ? isDate(b) : isQuantity(a, chart.vocabulary) && isQuantity(b, chart.vocabulary))
  const offer = (column: Column, label: string, weight: number): Offer[] => {
    if (fn && !aggregateOf(fn, column, chart)) return []
    if (compared && !areComparable(compared, column)) return []
    const isKey = profileOf(column.table, chart.vocabulary).identifiers.has(column)
    return [{ label, kind: 'column', detail: column.table.name, weight: base + weight - (isKey ? 0.7 : 0) }]
  }
  return [
    ...home.flatMap((table, rank) => columnsOf(table).flatMap((column) => offer(column, nameOf(column), -rank / 50))),
    ...neighboursOf(focus, chart.graph)
      .flatMap(columnsOf)
      .flatMap((column) => [
        ...offer(column, fullNameOf(column), -1.2),
        ...(scene.cut.typed ? offer(column, nameOf(column), -1.3) : []),
      ]),
  ]
}

/** The glossary's filters and the metrics, of the tables that the caller can see. */
export function termOffers(scene: Scene): Offer[] {
  const { chart, slot, knowledge, focus } = scene
  const terms = [
    ...(slot.takes('@condition') ? knowledge.glossary : []).flatMap(({ term, table, condition }) =>
      condition ? [{ label: term, table }] : [],
    ),
    ...(slot.takes('@measure') ? knowledge.metrics : []).map(({ name, table }) => ({ label: name, table })),
  ]
  return terms.flatMap(({ label, table: detail = '' }) => {
    const table = chart.graph.tables.get(detail)
    const weight = (focus.length === 0 || (table && focus.includes(table)) ? 3.1 : 2) + nameWeight(scene)
    return table ? [{ label, kind: 'term', detail, weight }] : []
  })
}
