import type { Table } from '../../../../shared/schema/schema.ts'
import { tablesIn } from '../query/inspect.ts'
import { not, type Condition } from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import { stepsFrom, type Step } from '../schema/graph.ts'
import { hasMark, isQuantity, profileOf } from '../schema/profile.ts'
import type { Chart } from './chart.ts'
import { costing, either, later, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { equals, knownOptions } from './options.ts'

/** Rows of a table, and what the words before its name say of them: "cancelled orders". */
export interface Thing {
  table: Table
  via?: Step
  where: Condition[]
  plural?: boolean
}

const bareColumn = map(sense('column'), ({ column }) => column)

const aspect = word('aspect', 'extent', 'contact')

/** The column, if the word says no more than it does. A "bed type" is not the number of `beds`. */
function restated(column: Column, said: 'aspect' | 'extent' | 'contact', { vocabulary }: Chart): Column | undefined {
  const fits = {
    aspect: column.kind !== 'number',
    extent: isQuantity(column, vocabulary),
    contact: hasMark(column, 'contact', vocabulary),
  }
  return fits[said] ? column : undefined
}

/** A column, perhaps with a word that adds nothing: "email address", "the name of the city". */
export const column = oneOf(
  bareColumn,
  costing(
    0.6,
    seq([bareColumn, aspect], ([column, said], chart) => restated(column, said, chart)),
  ),
  costing(
    0.7,
    seq([aspect, word('of'), bareColumn], ([said, , column], chart) => restated(column, said, chart)),
  ),
)

const state = either(
  knownOptions,
  map(sense('condition'), ({ condition }) => condition),
)

const modifier = oneOf<Condition>(
  state,
  seq([word('non'), state], ([, condition]) => not(condition)),
  // "5 star".
  costing(
    0.2,
    seq([sense('number'), bareColumn], ([{ value }, column], { vocabulary }) =>
      isQuantity(column, vocabulary) ? equals(column, { type: 'number', value }) : undefined,
    ),
  ),
)

const table = map(sense('table'), ({ table, via, where, plural, isHad }): Thing | undefined =>
  isHad ? undefined : { table, via, plural, where: where ? [where] : [] },
)

const modified = (own: boolean) =>
  seq([modifier, later(() => thing)], ([condition, thing]) =>
    tablesIn(condition).includes(thing.table) === own && thing.where.length < 3
      ? { ...thing, where: [condition, ...thing.where] }
      : undefined,
  )

export const thing: Rule<Thing> = oneOf(
  table,
  costing(
    0.3,
    seq([table, word('rows')], ([thing]) => thing),
  ),
  costing(
    0.4,
    seq([word('rows'), word('of', 'in'), table], ([, , thing]) => thing),
  ),
  // "Customer orders" are orders, and a "product category" is a category.
  costing(
    0.25,
    seq([sense('table'), table], ([first, second], { graph }) =>
      !first.plural &&
      !first.via &&
      !first.where &&
      !first.asVerb &&
      stepsFrom(graph, second.table).some(({ to }) => to === first.table)
        ? second
        : undefined,
    ),
  ),
  // "Order 42".
  costing(
    0.5,
    seq([table, optional(word('count')), sense('number')], ([thing, , { value, form }], { vocabulary }) => {
      const [key, ...others] = profileOf(thing.table, vocabulary).key
      const fits = key?.kind === 'number' && others.length === 0 && form === 'plain' && !thing.plural
      return fits ? { ...thing, where: [...thing.where, equals(key, { type: 'number', value })] } : undefined
    }),
  ),
  // "Engineers" are the employees whose job that is.
  costing(
    0.45,
    map(sense('value'), ({ column, value, plural }, { vocabulary }) =>
      plural && !profileOf(column.table, vocabulary).label.includes(column)
        ? { table: column.table, where: [equals(column, value)], plural }
        : undefined,
    ),
  ),
  modified(true),
  costing(0.3, modified(false)),
  // In "arriving flights", the key says how the flights belong to what was named before.
  costing(
    0.1,
    seq([sense('table'), optional(word('of')), table], ([{ via }, of, thing]) =>
      !of && via?.from === thing.table ? { ...thing, via } : undefined,
    ),
  ),
)
