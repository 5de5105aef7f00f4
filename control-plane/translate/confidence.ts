import type { Candidate } from './candidate.ts'

export const confidences = ['high', 'medium', 'low'] as const
export type Confidence = (typeof confidences)[number]

/** Notes that weigh as much as a doubt. */
const grave = new Set(['vote_undecided', 'computed_from_mask'])

/** From what the checks, the engine and the vote showed. Nothing that a model says can raise it. */
export function confidenceOf({ queries, doubts, notes }: Candidate, attempts: number): Confidence {
  if (doubts.length > 0 || notes.some(({ code }) => grave.has(code))) return 'low'
  // SQL that reads no table can only repeat what its author believed.
  const isProven = queries.every(({ validated, tables }) => validated && tables.length > 0)
  return isProven && attempts === 1 && notes.length === 0 ? 'high' : 'medium'
}
