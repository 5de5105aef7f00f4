import { destination, pino, type Logger } from 'pino'
import { messageOf, systemCodeOf } from '../shared/errors.ts'

/** JSON lines on standard output. */
export function createLog(level: string): Logger {
  // A driver's error has fields that quote rows or connection settings, so only these three are written.
  const err = (error: unknown) => ({
    code: systemCodeOf(error),
    message: messageOf(error),
    stack: error instanceof Error ? error.stack : undefined,
  })
  return pino({ level, serializers: { err } }, destination({ sync: false, maxLength: 16 * 1024 * 1024 }))
}
