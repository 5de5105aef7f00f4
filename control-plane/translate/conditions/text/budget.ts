import { PosternError } from '../../../../shared/errors.ts'

/** Counts steps of work, and throws when there have been too many. */
export type Spend = (steps: number) => void

/** Steps rather than time, so that a request succeeds or fails whatever the load. */
const mostSteps = 600_000

export function createBudget(): Spend {
  let left = mostSteps
  return (steps) => {
    left -= steps
    if (left >= 0) return
    throw new PosternError(
      'invalid_request',
      'The text can be read in too many ways. Shorten it, or give fewer fields and values the same description.',
    )
  }
}
