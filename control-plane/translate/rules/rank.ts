import type { Notice } from '../../../shared/errors.ts'
import { affinityCost } from './compose/affinity.ts'
import { assignParts } from './compose/assign.ts'
import { compose } from './compose/compose.ts'
import type { Part } from './compose/parts.ts'
import type { Sentence } from './grammar/parse.ts'
import type { Phrase } from './grammar/phrase.ts'
import type { Lattice } from './link/link.ts'
import { assumption } from './link/mention.ts'
import { print } from './print/print.ts'
import type { Target } from './print/scope.ts'
import { attempt, misfit, Misfit } from './query/misfit.ts'
import type { Query } from './query/query.ts'
import { createRouter } from './query/router.ts'
import { gistOf } from './query/sameness.ts'
import { manyOf } from './query/wording.ts'

/** One thing that a question can mean. */
export interface Reading {
  sentence: Sentence
  parts: Part[]
  query: Query
  sql: string
  notes: Notice[]
  cost: number
}

export interface Ranking {
  /** The best reading, then any that are too close to it to choose between. No two come to the same. */
  readings: Reading[]
  /** Why the likeliest sentence made no query, if it made none. */
  objection?: string
}

/** Readings this close are both plausible. */
const margin = 0.12
/** A reading that costs this much more than the likeliest sentence is a way round the question, not an answer to it. */
const farFetched = 0.55
/** A reading that needs this many guesses, or strays this far from the words' own tables, is no longer understood. */
const doubtful = { guesses: 3, affinity: 1.3 }

/** Where order lines have an amount too, "revenue by product" is theirs, and not that of whole orders. */
const spreadCost = 0.6

/** `assign` gives a sentence's phrases their parts: for a follow-up, together with those of the question before. */
export function rank(
  sentences: Sentence[],
  lattice: Lattice,
  target: Target,
  assign: (phrases: Phrase[]) => Part[] = assignParts,
): Ranking {
  const found: Reading[] = []
  let objection: string | undefined
  let ceiling = (sentences[0]?.cost ?? 0) + farFetched
  for (const sentence of sentences) {
    if (sentence.cost > ceiling) continue
    const readings = attempt(() => readingsOf(sentence, assign(sentence.phrases), lattice, target))
    if (readings instanceof Misfit) {
      objection ??= readings.message
    } else {
      found.push(...readings)
      ceiling = Math.min(...found.map(({ cost }) => cost)) + margin
    }
  }
  const [best] = found.sort((a, b) => a.cost - b.cost)
  const close = found.filter(({ cost }) => best && cost < best.cost + margin)
  const gists = close.map(({ query }) => gistOf(query))
  const isNew = ({ sql }: Reading, index: number) =>
    close.findIndex((each, at) => each.sql === sql || gists[at] === gists[index]) === index
  return { readings: close.filter(isNew), objection }
}

/** The sentence's query, and a second one when two ways of joining its tables are equally good. */
function readingsOf(sentence: Sentence, parts: Part[], { graph, vocabulary }: Lattice, target: Target): Reading[] {
  const via = sentence.phrases.flatMap((phrase) => (phrase.type === 'via' ? [phrase.step] : []))
  const read = (contrary: boolean) => {
    const router = createRouter(graph, via, contrary)
    const bench = { vocabulary, router, notes: router.notes }
    const affinity = affinityCost(parts, bench)
    const guesses = new Set(
      sentence.used.flatMap(({ note, sense }) => (note && sense.type !== 'implied' ? [note.message] : [])),
    )
    if (guesses.size >= doubtful.guesses || affinity >= doubtful.affinity)
      misfit(`Too much of the question would be guesswork. ${[...guesses].join(' ')}`.trim())
    const query = compose(parts, bench)
    const routes = [...router.taken.values()]
    if (via.some(({ key }) => !routes.some(({ steps }) => steps.some((step) => step.key === key))))
      misfit('It is not clear how the tables belong together.')
    const spreads = query.joins.some(({ source }) => source)
    if (spreads)
      router.notes.push(
        assumption(`A row of ${manyOf(query.from)} that belongs to several groups counts in full in each of them.`),
      )
    const cost =
      sentence.cost + affinity + (spreads ? spreadCost : 0) + routes.reduce((sum, route) => sum + route.cost, 0)
    const notes = [...sentence.used.flatMap(({ note }) => note ?? []), ...router.notes]
    const unique = notes.filter(({ message }, index) => notes.findIndex((each) => each.message === message) === index)
    return { tied: router.tied, reading: { sentence, parts, query, sql: print(query, target), notes: unique, cost } }
  }
  const { tied, reading } = read(false)
  return tied ? [reading, read(true).reading] : [reading]
}
