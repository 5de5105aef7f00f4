import type { Part } from '../compose/parts.ts'
import type { Workbench } from '../compose/workbench.ts'
import type { Lattice } from '../link/link.ts'
import type { Mention } from '../link/mention.ts'
import type { Query } from '../query/query.ts'

/** One reason why a reading may not be what was meant. */
export interface Doubt {
  weight: number
  /** What was done, for whoever asked. */
  reason: string
  words?: string
}

/** What there is to know about how a reading came about. */
export interface Evidence {
  used: Mention[]
  parts: Part[]
  query: Query
  bench: Workbench
  lattice: Lattice
  /** How far its columns are from the tables that their words stand next to. */
  affinity: number
  /** A likelier way to read the words made no query. */
  isFallback: boolean
  /** Another reading is less likely, but not by much. */
  hasRunnerUp: boolean
}

export const slight = 1
export const serious = 2
/** Any one doubt is worth a warning at most. A serious one with any other, or three slight ones, are guesswork. */
export const tooMuch = serious + slight

/** All that the same words can mean. */
export const sensesOf = (mention: Mention, { mentions }: Lattice) =>
  mentions.filter(({ from, to }) => from === mention.from && to === mention.to).map(({ sense }) => sense)
