import type { Notice } from '../../../shared/errors.ts'
import { affinityCost } from './compose/affinity.ts'
import { assignParts } from './compose/assign.ts'
import { compose } from './compose/compose.ts'
import { namedTable, type Part } from './compose/parts.ts'
import type { Workbench } from './compose/workbench.ts'
import type { Sentence } from './grammar/parse.ts'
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

type Unprinted = Omit<Reading, 'sql'>

/** Readings this close are both plausible. */
const margin = 0.22
/** A sentence that costs this much more than the likeliest is a way round the question, not an answer to it. */
const farFetched = 0.28
/** A reading that needs this many guesses, or strays this far from the words' own tables, is no longer understood. */
const doubtful = { guesses: 3, affinity: 1.15 }
/** Nor is one that guesses at this many names of tables and columns. */
const tooManyNames = 2
/** Where order lines have an amount too, "revenue by product" is theirs, and not that of whole orders. */
const spreadCost = 1.2

/** `assign` gives a sentence's phrases their parts: for a follow-up, together with those of the question before. */
export function rank(sentences: Sentence[], lattice: Lattice, target: Target, assign = assignParts): Ranking {
  const found: Unprinted[] = []
  let objection: string | undefined
  let ceiling = (sentences[0]?.cost ?? 0) + farFetched
  for (const sentence of sentences) {
    if (sentence.cost > ceiling) continue
    const readings = attempt(() => readingsOf(sentence, assign(sentence.phrases), lattice))
    if (readings instanceof Misfit) {
      objection ??= readings.message
    } else {
      found.push(...readings)
      ceiling = Math.min(...found.map(({ cost }) => cost)) + margin
    }
  }
  const close = found.filter(({ cost }) => cost < ceiling).sort((a, b) => a.cost - b.cost)
  // Judged after ranking: dropping such a reading earlier would leave a worse one, or its rival, unopposed.
  const names = guessedNames(close[0]?.sentence)
  if (names.size >= tooManyNames) return { readings: [], objection: guesswork(names) }
  const printed = attempt(() =>
    firstOfEach(close, ({ query }) => gistOf(query)).map((each) => ({ ...each, sql: print(each.query, target) })),
  )
  return printed instanceof Misfit
    ? { readings: [], objection: printed.message }
    : { readings: firstOfEach(printed, ({ sql }) => sql), objection }
}

function guessedNames(sentence: Sentence | undefined): Set<string> {
  const names = sentence?.used.filter(({ sense }) => sense.type === 'table' || sense.type === 'column') ?? []
  return new Set(names.flatMap(({ note }) => (note?.code === 'assumption' ? note.message : [])))
}

const guesswork = (guesses: Set<string>) => ['Too much of the question would be guesswork.', ...guesses].join(' ')

function firstOfEach<Value>(values: Value[], keyOf: (value: Value) => string): Value[] {
  const keys = values.map(keyOf)
  return values.filter((_, index) => keys.findIndex((key) => key === keys[index]) === index)
}

/** The sentence's query, and a second one when two ways of joining its tables are about as good. */
function readingsOf(sentence: Sentence, parts: Part[], { graph, vocabulary }: Lattice): Unprinted[] {
  const via = sentence.phrases.flatMap((phrase) => (phrase.type === 'via' ? [phrase.step] : []))
  const named = parts.flatMap((part) => namedTable(part) ?? [])
  const router = createRouter(graph, via, named)
  const reading = readingOf(sentence, parts, { vocabulary, router, notes: [] })
  if (!router.tied) return [reading]
  const rival = attempt(() =>
    readingOf(sentence, parts, { vocabulary, router: createRouter(graph, via, named, true), notes: [] }),
  )
  return rival instanceof Misfit ? [reading] : [reading, { ...rival, cost: reading.cost }]
}

function readingOf(sentence: Sentence, parts: Part[], bench: Workbench): Unprinted {
  const affinity = affinityCost(parts, bench)
  const guesses = new Set(
    sentence.used.flatMap(({ note, sense }) => (note && sense.type !== 'implied' ? [note.message] : [])),
  )
  if (guesses.size >= doubtful.guesses || affinity >= doubtful.affinity) misfit(guesswork(guesses))

  const query = compose(parts, bench)
  const routes = [...bench.router.taken.values()]
  const keys = routes.flatMap(({ steps }) => steps.map(({ key }) => key))
  if (bench.router.via.some(({ key }) => !keys.includes(key))) misfit('It is not clear how the tables belong together.')
  const spreads = query.joins.some(({ source }) => source)
  if (spreads)
    bench.notes.push(assumption(`Where ${manyOf(query.from)} belong to several groups, each counts in full in each.`))

  const cost = routes.reduce((sum, route) => sum + route.cost, sentence.cost + affinity + (spreads ? spreadCost : 0))
  const notes = firstOfEach(
    [...sentence.used.flatMap(({ note }) => note ?? []), ...bench.notes],
    ({ message }) => message,
  )
  return { sentence, parts, query, notes, cost }
}
