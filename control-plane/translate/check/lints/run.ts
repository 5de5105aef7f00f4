import { PosternError, type Notice } from '../../../../shared/errors.ts'
import type { DatabaseOperations, ValueLookUps } from '../../../../shared/operations.ts'
import { aggregateLints } from './aggregates.ts'
import { arithmeticLints } from './arithmetic.ts'
import { titleOf, type Facts } from './facts.ts'
import { filterLints } from './filters.ts'
import { joinLints } from './joins.ts'
import type { Doubt } from './lint.ts'
import { nullLints } from './nulls.ts'
import { outerJoinLints } from './outer-joins.ts'
import { valueLints } from './values.ts'

export interface Finding extends Notice {
  /** The message tells of values in the database: it is not for the store, nor for a model that sees only the schema. */
  quotesValues?: true
}

export type Values = Pick<DatabaseOperations, 'lookUpValues'>

const lints = [valueLints, joinLints, outerJoinLints, aggregateLints, nullLints, arithmeticLints, filterLints].flat()

const maxPerLint = 5
const maxDoubts = 50
const maxNamed = 5

/** The lints on joins take time in the square of these counts. */
export const canLint = ({ blocks }: Facts) =>
  blocks.every(({ relations, conditions }) => relations.length <= 40 && conditions.length <= 200)

export async function runLints(
  facts: Facts,
  values: Values | undefined,
  signal: AbortSignal,
  warnsOfSkips = false,
): Promise<Finding[]> {
  const found = lints
    .filter(({ engines }) => engines?.includes(facts.engine) ?? true)
    .flatMap((lint) => facts.blocks.flatMap((block) => Array.from(lint.find(block, facts), (it) => ({ lint, it }))))
  const doubts = found.flatMap(({ it }) => (typeof it === 'string' ? [] : [it]))
  const { answers, gap } = await ask(doubts.slice(0, maxDoubts), values, signal)

  const findings: Finding[] = []
  for (const { lint, it } of found) {
    const message = typeof it === 'string' ? it : it.judge(answers[doubts.indexOf(it)])
    const earlier = findings.filter(({ code }) => code === lint.code)
    if (!message || earlier.length === maxPerLint || earlier.some((finding) => finding.message === message)) continue
    const quotesValues = typeof it !== 'string' && it.value !== null
    findings.push({ code: lint.code, message, ...(quotesValues && { quotesValues }) })
  }
  const skipped = warnsOfSkips ? doubts.filter((_, index) => answers[index]?.held === undefined) : []
  return skipped.length > 0 ? [...findings, notLookedUp(skipped, gap)] : findings
}

function notLookedUp(doubts: Doubt[], why: string): Finding {
  const columns = [...new Set(doubts.map(({ origin }) => titleOf(origin)))]
  const named = columns.slice(0, maxNamed).join(', ') + (columns.length > maxNamed ? ' and more' : '')
  const message = `Values were not looked up in ${named}, so a misspelled value or a NULL there may go unnoticed. ${why}`
  return { code: 'values_not_checked', message }
}

interface Answers {
  answers: ValueLookUps
  /** Why a doubt may be left open. */
  gap: string
}

/** With no agent, or one that is away or shares no values, the checks go on from the schema alone. */
async function ask(doubts: Doubt[], values: Values | undefined, signal: AbortSignal): Promise<Answers> {
  if (!values || doubts.length === 0) return { answers: [], gap: 'There is no agent to ask.' }
  const wanted = doubts.map(({ origin, value }) => ({ table: origin.table.name, column: origin.field.name, value }))
  try {
    const gap = 'They are withheld, still being read, or too many to read in full.'
    return { answers: await values.lookUpValues(wanted, signal), gap }
  } catch (error) {
    signal.throwIfAborted()
    if (error instanceof PosternError) return { answers: [], gap: error.message }
    throw error
  }
}
