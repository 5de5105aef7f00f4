import { columnTested, isExtremeValue, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import type { Condition } from '../query/query.ts'
import { isDate } from '../schema/columns.ts'
import { columnIn, isShown, leads, measureIn, tablesOfPart, type Part } from './parts.ts'

/** A part among its neighbours. */
interface Placed {
  part: Part
  previous?: Part
  next?: Part
  before: Part[]
  all: Part[]
}

const restricts = ({ type }: Part) => type === 'filter' || type === 'mention'
const comparisonIn = (part?: Part) =>
  part?.type === 'filter' && !part.attached && part.condition.type === 'compare' ? part.condition : undefined
const measureShown = (part?: Part) => (part?.type === 'output' ? measureIn(part.item) : undefined)
const isCount = (part?: Part) => measureShown(part)?.type === 'count'
const isBare = (part: Part) => part.type === 'filter' && part.bare === true
const followsAtOnce = ({ lead }: Part) => lead.length === 0

/** Where a part cannot stand, and what to say when it does. Each would otherwise make a query that runs, and is wrong. */
const faults: [isFault: (placed: Placed) => boolean, objection: string][] = [
  [
    ({ part }) => leads(part, 'not', 'or', 'open') && !restricts(part),
    '"Not" and "or" can only be said of conditions.',
  ],
  // "All but the cancelled orders".
  [
    ({ part, before }) => leads(part, 'but') && !leads(part, 'not', 'ask') && !before.some(restricts),
    'If "but" leaves something out, say "except".',
  ],
  [({ part }) => part.lead.filter((role) => role === 'not').length > 1, 'There is a double negative.'],
  [
    ({ part, previous }) =>
      part.type === 'mention' && previous?.type === 'order' && leads(part, 'then', 'comma', 'and'),
    'It is not clear what to sort by.',
  ],
  [
    ({ part, previous }) => part.type === 'mention' && followsAtOnce(part) && isExtremeValue(measureShown(previous)),
    'It is not clear what is to be ranked.',
  ],
  // "By category" groups, unless it says who did something: "written by authors", "by authors in France".
  [
    ({ part, previous, next }) =>
      part.type === 'mention' &&
      part.lead.at(-1) === 'by' &&
      !leads(part, 'verb') &&
      previous?.type !== 'mention' &&
      !(next?.type === 'filter' && next.implied !== 'date'),
    'It is not clear what "by" refers to.',
  ],
  [
    ({ part }) => part.type === 'filter' && part.implied === 'date' && part.lead.at(-1) === 'by',
    'It is not clear what "by" refers to. Give the date.',
  ],
  [
    ({ part, before, all }) =>
      part.type === 'filter' &&
      part.implied === 'other' &&
      all.some(isShown) &&
      ((leads(part, 'have') && testsNumber(part.condition)) ||
        !before.some((each) => each.type !== 'filter' && tablesOfPart(each)[0] === tablesOfPart(part)[0])),
    'It is not clear which column the condition is about.',
  ],
  [
    ({ part, previous }) =>
      part.type === 'filter' && previous !== undefined && isShown(previous) && part.lead.at(-1) === 'and',
    'It is not clear whether what follows "and" is to be shown.',
  ],
  // "Employees hired before 2003" does not ask when they were hired.
  [
    ({ part, previous }) =>
      part.type === 'filter' &&
      !part.attached &&
      followsAtOnce(part) &&
      previous?.type === 'output' &&
      !testsMeasure(part.condition) &&
      columnIn(previous.item) === columnTested(part.condition),
    'It is not clear whether the column is to be shown or tested.',
  ],
  // Nor does "tickets resolved on Friday" ask when, of those that were created then.
  [
    ({ part, previous }) => {
      const shown = previous?.type === 'output' ? columnIn(previous.item) : undefined
      const tested = part.type === 'filter' && part.implied === 'date' ? columnTested(part.condition) : undefined
      return shown !== undefined && isDate(shown) && shown.table === tested?.table && shown !== tested
    },
    'It is not clear which date the time is said of.',
  ],
  // "Duplicate first and last names".
  [
    ({ part, previous }) =>
      part.type === 'output' &&
      leads(part, 'and', 'comma') &&
      previous?.type === 'filter' &&
      previous.condition.type === 'in',
    'Duplicates are found in one column at a time.',
  ],
  // "The number of customers and products" is not the first for each of the second.
  [
    ({ part, previous }) =>
      part.type === 'output' &&
      part.item.type === 'table' &&
      (isCount(previous) || (measureShown(previous) !== undefined && part.item.plural === true)) &&
      !leads(part, 'along', 'ask', 'what'),
    'Ask for the number of each on its own.',
  ],
  // "The prices of the 3 cheapest" are not prices of 3.
  [
    ({ part, previous }) =>
      comparisonIn(previous)?.operator === '=' &&
      comparisonIn(previous)?.right.type === 'number' &&
      followsAtOnce(part) &&
      (part.type === 'mention' || part.type === 'extreme'),
    'It is not clear what the number refers to.',
  ],
  [
    ({ part, previous }) =>
      comparisonIn(previous)?.right.type === 'query' &&
      restricts(part) &&
      !leads(part, 'and', 'or', 'but', 'comma', 'stop'),
    'It is not clear whether the last condition narrows the rows, or what they are compared with.',
  ],
  [
    ({ part, previous, all }) =>
      part.type === 'filter' &&
      part.attached === true &&
      measureShown(previous) !== undefined &&
      all.some((each) => each !== previous && measureShown(each)),
    'Figures for different rows cannot be asked for together.',
  ],
  [
    ({ part, all }) => leads(part, 'sort') && !all.some(({ type }) => type === 'order' || type === 'by'),
    'It is not clear what to sort by.',
  ],
  [
    ({ part }) => part.type === 'output' && leads(part, 'who') && columnIn(part.item)?.kind === 'number',
    'A number does not say who someone is, and no foreign key leads from it to a name.',
  ],
  // "3 stars and 4 stars" asks for no four rows.
  [
    ({ part, previous }) =>
      part.type === 'limit' && part.bare === true && previous?.type === 'filter' && leads(part, 'and', 'comma'),
    'It is not clear what the number refers to.',
  ],
  [
    ({ part, next }) =>
      part.type === 'limit' &&
      part.skips !== undefined &&
      !(next && followsAtOnce(next) && (next.type === 'extreme' || isExtremeValue(measureShown(next)))),
    'Say what the place is by, as in "the second most expensive".',
  ],
  // Nor does "rooms for 4 guests" ask for four.
  [
    ({ part, previous, next, all }) =>
      part.type === 'limit' &&
      part.bare === true &&
      previous?.type === 'output' &&
      previous.item.type === 'table' &&
      next?.type === 'mention' &&
      !all.some(({ type }) => type === 'extreme' || type === 'by' || type === 'order'),
    'It is not clear what the number refers to.',
  ],
  // "In one course" is in any one, and not in just one.
  [
    ({ part }) => {
      const { left, right } = comparisonIn(part) ?? {}
      return (
        isBare(part) &&
        part.lead.at(-1) === 'in' &&
        left?.type === 'count' &&
        right?.type === 'number' &&
        right.value === '1'
      )
    },
    'Say "at least one" or "exactly one".',
  ],
  // "More than 5 orders or 3 reviews".
  [
    ({ part, previous }) =>
      isBare(part) &&
      (leads(part, 'or') || (leads(part, 'and') && previous?.type === 'filter' && testsMeasure(previous.condition))) &&
      (comparisonIn(previous)?.operator ?? '=') !== '=',
    'It is not clear whether the second number is exact, or a bound like the first.',
  ],
  [
    ({ part, previous }) => part.type === 'extreme' && previous?.type === 'extreme',
    'Only one highest or lowest can be asked for at a time.',
  ],
  [
    ({ part, previous }) =>
      part.type === 'output' &&
      part.lead.join() === 'and' &&
      previous?.type === 'extreme' &&
      previous.by?.type === 'aggregate' &&
      previous.by.fn === 'sum' &&
      columnIn(part.item)?.kind === 'number',
    'Two columns cannot be added to each other.',
  ],
  // "For each product category" is not for each product that has a category.
  [
    ({ part, previous, next }) =>
      part.type === 'mention' &&
      !next &&
      followsAtOnce(part) &&
      previous?.type === 'group' &&
      part.table !== tablesOfPart(previous)[0] &&
      previous.item.type === 'table',
    'It is not clear what to group by.',
  ],
  // Beside a name, "the details" are one column and not all.
  [
    ({ part, previous }) =>
      part.type === 'output' &&
      part.item.type === 'table' &&
      part.item.whole === true &&
      previous?.type === 'output' &&
      columnIn(previous.item)?.table === part.item.table,
    'It is not clear which details are wanted.',
  ],
  // "Customers whose first order was in May" ranks each customer's orders.
  [
    ({ part, previous, next }) =>
      part.type === 'mention' &&
      followsAtOnce(part) &&
      previous?.type === 'extreme' &&
      leads(previous, 'that') &&
      next?.type === 'filter',
    'The first, last or highest of the rows that belong to each row is not understood.',
  ],
]

const testsNumber = (condition: Condition) => columnTested(condition)?.kind === 'number'

export function checkPlacement(all: Part[]): void {
  for (const [index, part] of all.entries()) {
    const placed = { part, previous: all[index - 1], next: all[index + 1], before: all.slice(0, index), all }
    for (const [isFault, objection] of faults) if (isFault(placed)) misfit(objection)
  }
}
