// What a model may be shown of the things that can hold values. Rows are decided where they are fetched.
import type { Notice } from '../../shared/errors.ts'
import type { ValueMatches } from '../../shared/operations.ts'
import { withoutValues } from '../../shared/sql/without-values.ts'
import type { View } from '../access/view.ts'
import type { Finding } from './check/check.ts'
import type { Turn } from './translator.ts'

type Policy = Pick<View, 'modelSees'>

export interface Problem extends Finding {
  /** The message is the engine's, and can quote any value that the query computes. */
  fromEngine?: true
}

export function shownValues(values: ValueMatches, { modelSees }: Policy): ValueMatches {
  return modelSees === 'schema' ? { matches: [], index: 'withheld' } : values
}

/** The rules put stored values into their SQL. The model's own SQL holds only what it has seen. */
export function shownHistory(history: Turn[], { modelSees }: Policy): Turn[] {
  if (modelSees !== 'schema') return history
  return history.map((turn) => (turn.translator === 'model' ? turn : { question: turn.question, sql: '' }))
}

export function shownProblems(problems: Problem[], sql: string, { modelSees }: Policy): Notice[] {
  return problems.flatMap(({ code, message, quotesValues, fromEngine }) => {
    if (quotesValues && modelSees === 'schema') return []
    return { code, message: fromEngine && modelSees !== 'results' ? withoutValues(message, sql) : message }
  })
}
