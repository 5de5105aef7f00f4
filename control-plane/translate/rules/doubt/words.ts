import type { Notice } from '../../../../shared/errors.ts'
import { columnIn, partsOf } from '../compose/parts.ts'
import type { Role } from '../language/vocabulary.ts'
import type { Lattice } from '../link/link.ts'
import { assumption, tableOfSense, type Looseness, type Mention } from '../link/mention.ts'
import { asTyped } from '../link/tokens.ts'
import { fullNameOf, manyOf } from '../query/wording.ts'
import { columnWords, hasMark, isRowName } from '../schema/profile.ts'
import { sensesOf, serious, slight, tooMuch, type Doubt, type Evidence } from './doubt.ts'

const textOf = ({ from, to }: Mention, { tokens }: Lattice) => asTyped(tokens.slice(from, to))

const loosenessWeights: Record<Looseness, number> = {
  // Two synonyms are too many, but one leaves room for a slight doubt.
  synonym: tooMuch / 2,
  hinted: serious,
  headless: serious,
  misspelled: slight,
  partial: slight,
  derived: slight,
}

function looseLinks({ used, lattice }: Evidence): Doubt[] {
  return used.flatMap((mention) => {
    const { sense, loose = [], note } = mention
    const table = tableOfSense(sense)
    if (!table || sense.type === 'implied') return []
    const words = textOf(mention, lattice)
    const meant = sense.type === 'column' ? fullNameOf(sense.column) : manyOf(table)
    // A schema has few names to confuse, and a database many values.
    const weight = loose.reduce((sum, each) => sum + (sense.type === 'value' ? serious : loosenessWeights[each]), 0)
    if (weight === 0)
      return note && sense.type !== 'measure' && sense.type !== 'grade'
        ? [{ weight: slight, reason: note.message, words }]
        : []
    return [{ weight, reason: note?.message ?? `Took "${words}" to mean "${meant}".`, words }]
  })
}

/** What to say of words that were only part of a column's name, or only akin to a table's: "applicants". */
export function notesOnNearNames(used: Mention[], lattice: Lattice): Notice[] {
  return used.flatMap((mention) => {
    const { sense, loose = [], note } = mention
    const isPart = loose.includes('partial') || loose.includes('headless')
    const isAkin =
      sense.type === 'table' && sense.plural && loose.includes('derived') && !lattice.graph.copies.has(sense.table)
    const meant = isAkin
      ? manyOf(sense.table)
      : sense.type === 'column' && isPart
        ? fullNameOf(sense.column)
        : undefined
    return meant && !note ? [assumption(`Took "${textOf(mention, lattice)}" to mean "${meant}".`)] : []
  })
}

const isGuessed = ({ loose = [] }: Mention) => loose.includes('synonym') || loose.includes('hinted')

/** A word is seldom a synonym of one name where it is itself part of another. */
function shadowedNames({ used, lattice }: Evidence): Doubt[] {
  return used.filter(isGuessed).flatMap((mention) => {
    const isLiteral = (each: Mention) =>
      each.from === mention.from &&
      each.to === mention.to &&
      ['table', 'column'].includes(each.sense.type) &&
      !isGuessed(each) &&
      !each.note
    const words = textOf(mention, lattice)
    return lattice.mentions.some(isLiteral)
      ? [{ weight: serious, words, reason: `Something else here is called "${words}".` }]
      : []
  })
}

/** Words that were taken for a value or a column to show, and look like something else. */
function doubleMeanings({ used, parts, lattice }: Evidence): Doubt[] {
  const { tokens, mentions, vocabulary } = lattice
  const shown = partsOf(parts, 'output').map(({ item }) => columnIn(item))
  return used.flatMap((mention): Doubt[] => {
    const { from, to, sense, loose } = mention
    const token = tokens[from]
    if (to !== from + 1 || token?.kind !== 'word' || !('column' in sense)) return []
    const others = used.filter(
      (each) => each !== mention && each.sense.type === 'column' && each.sense.column === sense.column,
    )
    if (others.length > 0) return []
    const words = token.text
    const isVerb = loose?.includes('derived') && vocabulary.isParticiple(token.word)
    if (sense.type === 'column' && isVerb && shown.includes(sense.column))
      return [{ weight: serious, words, reason: `Took "${words}" to ask for the ${fullNameOf(sense.column)}.` }]
    const isCommonWord =
      words === token.word &&
      mentions.some((each) => each.from === from && ['keyword', 'table', 'column'].includes(each.sense.type))
    return sense.type === 'value' && isCommonWord && words !== sense.value.value
      ? [{ weight: serious, words, reason: `Took "${words}" to be a value of ${fullNameOf(sense.column)}.` }]
      : []
  })
}

/** Who writes "Norway" with a capital would write "Mark" with one too. */
function lowerCaseNames({ used, lattice }: Evidence): Doubt[] {
  const values = used.flatMap((mention) =>
    mention.sense.type === 'value' ? [{ words: textOf(mention, lattice), sense: mention.sense }] : [],
  )
  const isCapitalised = (text: string) => /^\p{Lu}/u.test(text)
  if (!values.some(({ words }) => isCapitalised(words))) return []
  return values
    .filter(({ words, sense }) => !isCapitalised(words) && isCapitalised(String(sense.value.value)))
    .filter(({ sense }) => isRowName(sense.column, lattice.vocabulary))
    .map(({ words, sense }) => ({
      weight: serious,
      words,
      reason: `Took "${words}" to be the name "${sense.value.value}".`,
    }))
}

/** A word of the grammar that is also part of a column's name: the "last" of "last Easter" is no `last_name`. */
function borrowedKeywords({ used, lattice }: Evidence): Doubt[] {
  return used.flatMap((mention) => {
    const { from, to, sense } = mention
    if (sense.type !== 'column' || to > from + 1) return []
    const isTemporal = sensesOf(mention, lattice).some(
      (each) =>
        (each.type === 'keyword' && ['last', 'this', 'next'].includes(each.role)) ||
        (each.type === 'unit' && each.every),
    )
    const isShared = used.some((each) => each.from === to && each.sense.type === 'keyword')
    const words = textOf(mention, lattice)
    return isTemporal && !isShared && columnWords(sense.column, lattice.vocabulary).length > 1
      ? [{ weight: serious, words, reason: `Took "${words}" to mean "${fullNameOf(sense.column)}".` }]
      : []
  })
}

/** "From Spain" is not said of a destination, nor "to Spain" of an origin. */
function turnedAround({ used, lattice }: Evidence): Doubt[] {
  const { tokens, vocabulary } = lattice
  return used.flatMap((mention) => {
    const { from, sense } = mention
    const said = (role: Role) => vocabulary.keywords[role][0] === tokens[from - 1]?.word
    const opposite = said('from') ? 'destination' : said('to') ? 'origin' : undefined
    if (sense.type !== 'value' || !opposite || !hasMark(sense.column, opposite, vocabulary)) return []
    const words = textOf({ ...mention, from: from - 1 }, lattice)
    return [{ weight: tooMuch, words, reason: `Took "${words}" to be the ${fullNameOf(sense.column)}.` }]
  })
}

/** Text that a column was said to equal, though no such value is known and it is not in quotes. */
function unheldText({ used, parts }: Evidence): Doubt[] {
  const equalled = partsOf(parts, 'filter').flatMap(({ condition }) =>
    condition.type === 'oneOf'
      ? condition.values
      : condition.type === 'compare' && condition.right.type === 'text'
        ? [condition.right]
        : [],
  )
  return used.flatMap(({ sense }) =>
    sense.type === 'text' && sense.form !== 'quoted' && equalled.some(({ value }) => value === sense.text)
      ? [
          {
            weight: serious,
            words: sense.text,
            reason: `Took "${sense.text}" to be a value, though none such is known.`,
          },
        ]
      : [],
  )
}

const skippable: Role[] = ['verb', 'aspect', 'extent', 'rows']

/** To pass over a word is worse where something here goes by it. */
function skippedWords({ used, lattice, bench }: Evidence): Doubt[] {
  const joined = [...bench.router.taken.values()].flatMap(({ steps }) => steps.map(({ to }) => to))
  return used
    .filter(({ sense }) => sense.type === 'keyword' && skippable.includes(sense.role))
    .flatMap((mention) => {
      const senses = sensesOf(mention, lattice).filter((sense) => tableOfSense(sense))
      // In "assigned to a project", the verb is the table that the join goes through.
      if (senses.some((sense) => sense.type === 'table' && joined.includes(sense.table))) return []
      const words = textOf(mention, lattice)
      return [{ weight: senses.length > 0 ? serious : slight, reason: `Took "${words}" to add nothing.`, words }]
    })
}

/** Doubts about what single words were taken to mean. */
export const wordDoubts = [
  looseLinks,
  shadowedNames,
  doubleMeanings,
  lowerCaseNames,
  borrowedKeywords,
  turnedAround,
  unheldText,
  skippedWords,
]
