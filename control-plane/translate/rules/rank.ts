import type { Notice } from '../../../shared/errors.ts'
import { affinityCost } from './compose/affinity.ts'
import { assignParts } from './compose/assign.ts'
import { compose } from './compose/compose.ts'
import { namedTable, partsOf, tablesOfPart, type Part } from './compose/parts.ts'
import { determines, type Workbench } from './compose/workbench.ts'
import type { Doubt, Evidence } from './doubt/doubt.ts'
import { guessworkIn } from './doubt/judge.ts'
import { notesOnNearNames } from './doubt/words.ts'
import type { Sentence } from './grammar/parse.ts'
import type { Lattice } from './link/link.ts'
import { assumption } from './link/mention.ts'
import { print } from './print/print.ts'
import type { Target } from './print/scope.ts'
import { tableOf } from './query/inspect.ts'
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
  /** Why the best reading is not to be trusted, if it is not. Then none is given. */
  doubts?: Doubt[]
}

type Unprinted = Omit<Reading, 'sql'> & Pick<Evidence, 'bench' | 'affinity'>

/** Readings this close are both plausible. */
const margin = 0.22
/** One that is this close casts some doubt on the best. */
const runnerUp = 0.45
/** A sentence that costs this much more than the likeliest is a way round the question, not an answer to it. */
const farFetched = 0.28
/** From here on a sentence is plainly not the likeliest. */
const fallback = 0.14
/** Where order lines have an amount too, "revenue by product" is theirs, and not that of whole orders. */
const spreadCost = 1.2

/** `assign` gives a sentence's phrases their parts: for a follow-up, together with those of the question before. */
export function rank(sentences: Sentence[], lattice: Lattice, target: Target, assign = assignParts): Ranking {
  const found: Unprinted[] = []
  let objection: string | undefined
  const likeliest = sentences[0]?.cost ?? 0
  let ceiling = likeliest + farFetched
  for (const sentence of sentences) {
    if (sentence.cost > ceiling) continue
    const readings = attempt(() => readingsOf(sentence, assign(sentence.phrases), lattice))
    if (readings instanceof Misfit) {
      objection ??= readings.message
    } else {
      found.push(...readings)
      ceiling = Math.min(...found.map(({ cost }) => cost)) + runnerUp
    }
  }
  const [best, ...others] = firstOfEach(
    found.filter(({ cost }) => cost < ceiling).sort((a, b) => a.cost - b.cost),
    ({ query }) => gistOf(query),
  )
  if (!best) return { readings: [], objection }
  const close = [best, ...others.filter(({ cost }) => cost < best.cost + margin)]

  // Judged after ranking: dropping a doubtful reading earlier would leave a worse one unopposed.
  const doubts = guessworkIn({
    ...best,
    lattice,
    used: best.sentence.used,
    isFallback: objection !== undefined && best.sentence.cost > likeliest + fallback,
    hasRunnerUp: close.length === 1 && others.length > 0,
  })
  if (doubts) return { readings: [], doubts }

  const printed = attempt(() =>
    close.map((each) => ({
      ...each,
      sql: print(each.query, target),
      notes: [...notesOnNearNames(each.sentence.used, lattice), ...each.notes],
    })),
  )
  return printed instanceof Misfit
    ? { readings: [], objection: printed.message }
    : { readings: firstOfEach(printed, ({ sql }) => sql), objection }
}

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

  const query = compose(parts, bench)
  const routes = [...bench.router.taken.values()]
  const keys = routes.flatMap(({ steps }) => steps.map(({ key }) => key))
  if (bench.router.via.some(({ key }) => !keys.includes(key))) misfit('It is not clear how the tables belong together.')
  const spreads = query.joins.some(({ source }) => source)
  if (spreads)
    bench.notes.push(assumption(`Where ${manyOf(query.from)} belong to several groups, each counts in full in each.`))

  const isCoarse = spreads || isWholeRevenue(sentence, parts, bench)
  const cost = routes.reduce((sum, route) => sum + route.cost, sentence.cost + affinity + (isCoarse ? spreadCost : 0))
  const notes = firstOfEach(
    [...sentence.used.flatMap(({ note }) => note ?? []), ...bench.notes],
    ({ message }) => message,
  )
  return { sentence, parts, query, notes, cost, bench, affinity }
}

/** Whether "revenue from Tea" was taken to be that of whole orders with some tea in them. */
function isWholeRevenue({ used }: Sentence, parts: Part[], bench: Workbench): boolean {
  const [table] = used.flatMap(({ sense }) => (sense.type === 'measure' && sense.money ? [tableOf(sense.measure)] : []))
  if (!table || parts.some((part) => namedTable(part) === table)) return false
  const finer = partsOf(parts, 'filter')
    .flatMap(tablesOfPart)
    .find((each) => !determines(table, each, bench))
  if (finer) bench.notes.push(assumption(`Each of the ${manyOf(table)} with such ${manyOf(finer)} counts in full.`))
  return finer !== undefined
}
