import type { Caller } from './caller.ts'

/** Who asks, by which way, and what ends the work. */
export interface Call {
  caller: Caller
  traceId: string
  signal: AbortSignal
  /** The API that it came through, such as `rest`, `openai` or `webhook`. */
  surface: string
  /** The client's IP address. Absent for work that no request is waiting on. */
  address?: string
}
