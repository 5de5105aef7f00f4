import { dateDoubts } from './dates.ts'
import { slight, tooMuch, type Doubt, type Evidence } from './doubt.ts'
import { joinDoubts } from './joins.ts'
import { tableDoubts } from './tables.ts'
import { wordDoubts } from './words.ts'

/** The reasons to distrust a reading, when together they make it guesswork. */
export function guessworkIn(evidence: Evidence): Doubt[] | undefined {
  const found = [...wordDoubts, ...tableDoubts, ...joinDoubts, ...dateDoubts, strain].flatMap((find) => find(evidence))
  const doubts = [...new Map(found.map((doubt) => [doubt.reason, doubt])).values()]
  return doubts.reduce((sum, { weight }) => sum + weight, 0) >= tooMuch ? doubts : undefined
}

const affinityWeights = [
  { from: 1.15, weight: tooMuch },
  { from: 0.7, weight: slight },
]

/** Doubts from how the reading fared among the others. */
function strain({ affinity, isFallback, hasRunnerUp }: Evidence): Doubt[] {
  const { weight = 0 } = affinityWeights.find(({ from }) => affinity >= from) ?? {}
  return [
    ...(weight > 0 ? [{ weight, reason: 'Took columns from other tables than those they stand next to.' }] : []),
    ...(isFallback ? [{ weight: slight, reason: 'The plainest way to read it made no query.' }] : []),
    ...(hasRunnerUp ? [{ weight: slight, reason: 'Another reading is almost as likely.' }] : []),
  ]
}
