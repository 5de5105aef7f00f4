import type { Notice } from '../../shared/errors.ts'
import type { Translator } from './translator.ts'

/** A step on the way of a question. `message` says it in a line, for surfaces that only show it. */
export type Progress = { message: string } & (
  | { type: 'grounding' | 'cached' | 'checking' | 'reviewing' | 'voting' | 'fallback' | 'answering' }
  | { type: 'selected'; tables: string[] }
  | { type: 'translating'; translator: Translator['name']; attempt: number }
  | { type: 'rejected'; sql: string; problems: Notice[] }
  | { type: 'running'; sql: string; purpose: string }
  | { type: 'ran'; rowCount: number; truncated: boolean }
)

/** Work that reports its progress, and then returns its result or throws a `PosternError`. */
export type Steps<Result> = AsyncGenerator<Progress, Result, void>

export async function finish<Result>(steps: Steps<Result>, onProgress?: (progress: Progress) => void): Promise<Result> {
  for (;;) {
    const step = await steps.next()
    if (step.done) return step.value
    onProgress?.(step.value)
  }
}
