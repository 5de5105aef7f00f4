import type { ValueMatches } from '../../../shared/operations.ts'
import type { Part } from './compose/parts.ts'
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

/** Links, parses, composes and ranks. */
export function read(
  question: string,
  matches: ValueMatches['matches'],
  situation: Situation,
  amend?: (parts: Part[]) => Part[],
): Understanding {
  const lattice = link(question, matches, situation)
  const { sentences, reached } = parse(chartOf(lattice))
  const target = { engine: situation.schema.default_engine.type, timeZone: situation.timeZone }
  return { lattice, reached, ...rank(sentences, lattice, target, amend) }
}
