import type { ValueMatches } from '../../../shared/operations.ts'
import { assignParts } from './compose/assign.ts'
import { chartOf } from './grammar/chart.ts'
import { parse } from './grammar/parse.ts'
import { link, type Lattice, type Setting } from './link/link.ts'
import { rank, type Ranking } from './rank.ts'

export interface Situation extends Setting {
  timeZone: string
}

export interface Understanding extends Ranking {
  lattice: Lattice
  /** How many tokens the grammar could read before it was stuck. */
  reached: number
}

/** Beyond this a question is several, and the time taken would no longer be small. */
export const mostTokens = 120

export function read(question: string, matches: ValueMatches['matches'], situation: Situation): Understanding {
  return understand(link(question, matches, situation), situation)
}

/** Parses, composes and ranks a question that is already linked. */
export function understand(lattice: Lattice, { schema, timeZone }: Situation, assign = assignParts): Understanding {
  const { sentences, reached } = parse(chartOf(lattice))
  return { lattice, reached, ...rank(sentences, lattice, { engine: schema.default_engine.type, timeZone }, assign) }
}
