import type { Role, Vocabulary } from '../language/vocabulary.ts'
import type { Column } from '../schema/columns.ts'
import { columnWords, hasMark } from '../schema/profile.ts'
import type { Mention, Sense } from './mention.ts'
import type { Words } from './names.ts'

type Test = (sense: Sense) => boolean

/** What stands around a keyword. */
interface Surroundings {
  vocabulary: Vocabulary
  isFirst: boolean
  /** A capital letter in the middle of a sentence, as in "got an A". */
  isInitial: boolean
  isLast: boolean
  isParticiple: boolean
  isGerund: boolean
  /** Whether the same words can also be such. */
  also: (test: Test) => boolean
  /** Whether such words start where it does, however far they go. */
  begins: (test: Test) => boolean
  follows: (test: Test) => boolean
  /** Whether such words come next, one for each test. */
  precedes: (...tests: Test[]) => boolean
  /** Whether such a word comes anywhere between the first and the one before. */
  earlier: (test: Test) => boolean
  later: (test: Test) => boolean
  /** Whether other words of the question can be such. */
  anywhere: (test: Test) => boolean
}

const role =
  (...roles: Role[]): Test =>
  (sense) =>
    sense.type === 'keyword' && roles.includes(sense.role)

const isTable: Test = ({ type }) => type === 'table'
const isValue: Test = ({ type }) => type === 'value'
const isOneRow: Test = (sense) => sense.type === 'table' && !sense.plural
const isName: Test = ({ type }) => ['table', 'column', 'columns', 'value', 'measure', 'condition'].includes(type)
const beforePlural = role(
  'ask',
  'what',
  'of',
  'in',
  'is',
  'and',
  'comma',
  'noise',
  'stop',
  'sort',
  'howMany',
  'by',
  'along',
)

/** In "the name, place and date" and in "names of plays", a verb is a noun that nothing here is called. */
const isNoun = ({ follows, precedes, earlier, isLast, isParticiple }: Surroundings) =>
  follows(role('determiner', 'distinct', 'howMany', 'of')) ||
  (follows(role('each', 'every')) && !isParticiple) ||
  (follows(role('ask')) && !earlier(isName)) ||
  (follows(role('comma', 'and')) && (isLast || precedes(role('comma', 'and', 'stop', 'of'))))

/** "List all products" only means the plural. "Who have all products" and "who have orders of all products" mean every one. */
const isUniversal = ({ also, isFirst, follows, earlier, later }: Surroundings) =>
  also(role('every')) &&
  !isFirst &&
  later(isName) &&
  (!follows(beforePlural) || (follows(role('of', 'in')) && earlier(role('who', 'that', 'which'))))

/** The highest rank is the first to some, and the largest number to others. */
const judgesRank = ({ also, precedes, vocabulary }: Surroundings) =>
  also(role('judging')) && precedes((sense) => sense.type === 'column' && hasMark(sense.column, 'rank', vocabulary))

/** "The room number", "the number of the room" and "the number and name" count nothing. */
const isSerial = ({ also, follows, precedes }: Surroundings) =>
  also(role('serial')) &&
  (precedes(role('of'), role('determiner'), isOneRow) ||
    (precedes(role('and', 'comma')) && !precedes(role('and', 'comma'), role('sum', 'avg', 'median', 'min', 'max'))) ||
    precedes(role('for'), isTable) ||
    precedes(role('for'), role('noise')) ||
    (follows(isOneRow) && precedes(role('of'), isValue)) ||
    (follows(isOneRow) && !precedes(role('of')) && !precedes(({ type }) => type === 'number')) ||
    (also(role('serials')) && (!precedes(role('of')) || precedes(role('of'), role('determiner')))))

/** Nor does "the order amount", though "the amount of orders" can. */
const isAmount = ({ also, follows, precedes }: Surroundings) =>
  also(role('extent')) && follows(isTable) && !precedes(role('of'), isTable)

const isStock = (column: Column, vocabulary: Vocabulary) =>
  hasMark(column, 'quantity', vocabulary) ||
  columnWords(column, vocabulary).some((word) => vocabulary.names.stocks.columns.includes(word))

/** Where there is a `median_income` or a `percentage`, nothing is worked out anew. */
const isAlsoName = ({ begins }: Surroundings) => begins(({ type }) => type === 'column' || type === 'table')

/** Where a word cannot play its role. */
const bars: Partial<Record<Role, (around: Surroundings) => boolean>> = {
  that: ({ isFirst }) => isFirst,
  opening: ({ isFirst }) => !isFirst,
  // "With their category" shows it.
  have: ({ begins }) => begins(role('along')),
  // "How much is a hammer" asks for its price.
  howMuch: (around) =>
    isAlsoName(around) && (around.precedes(role('is'), isValue) || around.precedes(role('is'), role('noise'), isValue)),
  // The value of a stock is not how much there is of it.
  extent: ({ also, follows, vocabulary }) =>
    also(role('worth')) && follows((sense) => sense.type === 'column' && isStock(sense.column, vocabulary)),
  // "Over 10%" is not over 10, unless the column holds percentages.
  unit: ({ also, anywhere, vocabulary }) =>
    also(role('percentage')) &&
    !anywhere((sense) => sense.type === 'column' && hasMark(sense.column, 'percentage', vocabulary)),
  median: isAlsoName,
  percentage: isAlsoName,
  fraction: isAlsoName,
  running: isAlsoName,
  duplicate: isAlsoName,
  noise: (around) => isUniversal(around) || (around.isInitial && !around.follows(role('stop'))),
  verb: isNoun,
  // "How many orders did we get" asks for nothing more.
  ask: ({ also, follows, earlier }) =>
    follows(role('determiner')) ||
    (earlier(isName) && (follows(isValue) || (also(role('verb')) && follows(role('subject'))))),
  count: (around) => isSerial(around) || isAmount(around),
  // "Projects starting next month" start in it, and "1,000 USD" is of a currency where the rows have one.
  since: ({ follows, isGerund }) => isGerund && follows(isTable),
  currency: ({ also }) => also(isValue),
  // "The sort of bed" is its kind.
  sort: ({ follows, precedes, earlier }) =>
    precedes(({ type }) => type === 'number') || (follows(role('determiner')) && !earlier(isName)),
  sortFirst: ({ isFirst, precedes }) => !isFirst || precedes(role('by')),
  max: judgesRank,
  min: judgesRank,
  top: judgesRank,
  bottom: judgesRank,
}

/** The keywords that can play their roles where they stand. `others` are the question's names, values and numbers. */
export function inContext(keywords: Mention[], others: Mention[], { tokens, vocabulary }: Words): Mention[] {
  const all = [...keywords, ...others]
  const comes = (at: number, [test, ...rest]: Test[]): boolean =>
    !test || all.some(({ from, to, sense }) => from === at && test(sense) && comes(to, rest))
  return keywords.filter(({ from, to, sense }) => {
    const isBarred = sense.type === 'keyword' ? bars[sense.role] : undefined
    return !isBarred?.({
      vocabulary,
      isFirst: from === 0,
      isLast: to === tokens.length,
      isGerund: vocabulary.isGerund(tokens[from]?.word ?? ''),
      isParticiple: vocabulary.isParticiple(tokens[from]?.word ?? ''),
      isInitial: from > 0 && tokens[from]?.text === 'A',
      also: (test) => all.some((each) => each.from === from && each.to <= to && test(each.sense)),
      begins: (test) => comes(from, [test]),
      follows: (test) => all.some((each) => each.to === from && test(each.sense)),
      precedes: (...tests) => comes(to, tests),
      earlier: (test) => all.some((each) => each.from > 0 && each.to < from && test(each.sense)),
      later: (test) => all.some((each) => each.to > to && test(each.sense)),
      anywhere: (test) => all.some((each) => each.from !== from && test(each.sense)),
    })
  })
}
