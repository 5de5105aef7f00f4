import { valueType } from '../../../shared/schema/schema.ts'
import type { View } from '../../access/view.ts'
import type { Role } from '../rules/language/vocabulary.ts'
import { nameOf } from '../rules/query/wording.ts'
import { columnsOf, isText, type Column } from '../rules/schema/columns.ts'
import { profileOf } from '../rules/schema/profile.ts'
import { unlessUnavailable } from './lookups.ts'
import { follows, type Offer, type Scene } from './offers.ts'
import { isCategory } from './starters.ts'

/** Each is a request to the agent, at every keystroke. */
const mostColumns = 4
const leadToValue: Role[] = ['is', 'not', '=', '<>', 'in', 'or', 'comma']

/** The columns whose values fit: that which is spoken of, or else the likeliest of the table that is. */
function columnsFor(scene: Scene): { columns: Column[]; weight: number } {
  const { chart, slot, cut, focus } = scene
  const subjects = slot.subject?.columns.filter(isText) ?? []
  if (slot.subject && subjects.length > 0 && slot.subject.links.every((link) => leadToValue.includes(link))) {
    return { columns: subjects, weight: slot.subject.links.length > 0 ? 4.5 : 2 }
  }
  const labels = focus.flatMap((table) => profileOf(table, chart.vocabulary).label)
  if (follows(scene, 'named')) return { columns: labels, weight: 4.5 }
  const isDue = follows(scene, 'in')
  // Only a single word is looked for everywhere.
  const isBegun = cut.at === chart.tokens.length - 1 && cut.typed.length > 1 && cut.head > 1
  const kinds = focus.flatMap(columnsOf).filter(isCategory)
  return { columns: isDue || isBegun ? [...kinds, ...(cut.typed ? labels : [])] : [], weight: isDue ? 4 : 1.5 }
}

export async function valueOffers(scene: Scene, view: View, limit: number, signal: AbortSignal): Promise<Offer[]> {
  if (!scene.slot.takes('@value')) return []
  const { columns, weight } = columnsFor(scene)
  const offers = columns.slice(0, mostColumns).map(async (column, rank) => {
    const values = await valuesOf(column, scene.cut.typed, view, limit, signal)
    // The columns take turns, and each keeps the order that its values came in.
    return values.map((label, at): Offer => ({
      label,
      kind: 'value',
      detail: nameOf(column),
      weight: weight - (at + rank / mostColumns) / values.length / 2,
    }))
  })
  return (await Promise.all(offers)).flat()
}

async function valuesOf({ table, field }: Column, prefix: string, view: View, limit: number, signal: AbortSignal) {
  const type = valueType(field)
  if (type.type === 'enum') return type.variants.map(({ value, alias }) => alias ?? String(value))
  const request = view.operations?.completeValues({ table: table.name, column: field.name, prefix, limit }, signal)
  return (request && (await unlessUnavailable(request))) ?? []
}
