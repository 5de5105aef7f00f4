import type { Caller } from './caller.ts'
import type { Rule } from './limits/rules.ts'

/** Who asks, by which way, and what ends the work. */
export interface Call {
  caller: Caller
  traceId: string
  signal: AbortSignal
  /** The API that it came through, such as `rest`, `openai` or `webhook`. */
  surface: string
  /** The client's IP address. Absent for work that no request is waiting on. */
  address?: string
  /** The webhook and the saved query that it runs through. The history names them, and their own limits hold. */
  via?: { type: 'savedQuery' | 'webhook'; id: string; name: string; limits: Rule[] }[]
  /** False for work that is entered in the history as a whole, such as the polls of a watch. */
  isRecorded?: boolean
}

/** A call as far as limits and the history care. */
export type Origin = Omit<Call, 'signal'>
