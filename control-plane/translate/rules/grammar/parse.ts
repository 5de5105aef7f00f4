import type { Table } from '../../../../shared/schema/schema.ts'
import { tableOfSense, type Mention } from '../link/mention.ts'
import { fingerprint } from '../query/sameness.ts'
import { distanceTo } from '../schema/routes.ts'
import type { Chart } from './chart.ts'
import type { Parse } from './combinators.ts'
import type { Phrase } from './phrase.ts'
import { phrase } from './phrases.ts'

/** One way to cut the whole question into phrases. */
export interface Sentence {
  phrases: Phrase[]
  used: Mention[]
  cost: number
}

/** The start of a sentence, as a list that shares its head with others. */
interface Prefix {
  last?: Parse<Phrase[]>
  before?: Prefix
  cost: number
  tables: Table[]
  /** The cost with a guess at what joining its tables will add. */
  estimate: number
}

const beamWidth = 60
const beamDepth = 3.5
/** Each phrase costs a little, so that a longer one wins over its parts. */
const phraseCost = 0.15

/** The cheapest ways to read every token, cheapest first, and how far any reading got. */
export function parse(chart: Chart): { sentences: Sentence[]; reached: number } {
  const beams = chart.ahead.map((): Prefix[] => [])
  beams[0]?.push({ cost: 0, tables: [], estimate: 0 })
  const complete: Prefix[] = []
  let reached = 0

  for (const [at, beam] of beams.entries()) {
    if (beam.length === 0) continue
    reached = at
    const prefixes = best(beam)
    const rest = chart.rest[at] ?? Infinity
    if (rest < Infinity)
      complete.push(...prefixes.map((each) => ({ ...each, cost: each.cost + rest, estimate: each.estimate + rest })))

    for (const next of distinct(phrase(chart, at))) {
      const tables = next.used.flatMap(({ sense }) => tableOfSense(sense) ?? [])
      for (const prefix of prefixes) {
        const longer = extend(prefix, next, tables, chart)
        if (longer.estimate < Infinity) beams[next.end]?.push(longer)
      }
    }
  }
  const [first, ...others] = best(complete)
  const plausible = first ? [first, ...others.filter(({ cost }) => cost < first.estimate + beamDepth / 2)] : []
  return { sentences: plausible.map(sentenceOf), reached }
}

function best(prefixes: Prefix[]): Prefix[] {
  const [first] = prefixes.sort((a, b) => a.estimate - b.estimate)
  return prefixes.slice(0, beamWidth).filter(({ estimate }) => estimate <= (first?.estimate ?? 0) + beamDepth)
}

/** The cheapest of the parses that come to the same, so that they do not crowd the beam. */
function distinct(parses: Parse<Phrase[]>[]): Parse<Phrase[]>[] {
  const seen = new Map<string, Parse<Phrase[]>>()
  for (const each of parses) {
    const key = `${each.end} ${fingerprint(each.value)}`
    if (each.cost < (seen.get(key)?.cost ?? Infinity)) seen.set(key, each)
  }
  return [...seen.values()]
}

function extend(before: Prefix, last: Parse<Phrase[]>, added: Table[], { graph }: Chart): Prefix {
  let { tables } = before
  let joins = 0
  for (const table of added) {
    if (tables.includes(table)) continue
    joins += distanceTo(graph, tables, table)
    tables = [...tables, table]
  }
  const cost = last.cost + phraseCost
  return { last, before, tables, cost: before.cost + cost, estimate: before.estimate + cost + joins }
}

function sentenceOf({ before, last, cost }: Prefix): Sentence {
  if (!before || !last) return { phrases: [], used: [], cost }
  const { phrases, used } = sentenceOf(before)
  phrases.push(...last.value)
  used.push(...last.used)
  return { phrases, used, cost }
}
