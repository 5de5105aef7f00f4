import { pino, type Logger } from 'pino'

export const logLevels = ['info', 'warn', 'error'] as const
export type LogLevel = (typeof logLevels)[number]

const prefixes: Record<string, string> = { warn: 'Warning: ', error: 'Error: ', fatal: 'Error: ' }

/** Messages quote names that others chose, which must not start a line or steer the terminal. */
export const oneLine = (text: string): string => text.replace(/\s*\p{Cc}[\s\p{Cc}]*/gu, ' ')

function writePlain(line: string): void {
  const { level, msg, stack } = JSON.parse(line) as { level: string; msg: string; stack?: string }
  const time = new Date().toTimeString().slice(0, 8)
  process.stderr.write(`${time} ${prefixes[level] ?? ''}${oneLine(msg)}\n${stack ? `${stack}\n` : ''}`)
}

/** Logs to standard error: plain lines on a terminal, JSON anywhere else. */
export function createLog(level: LogLevel): Logger {
  // Losing whatever reads the log is no reason to stop answering.
  process.stderr.on('error', () => undefined)
  return pino(
    { level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    process.stderr.isTTY ? { write: writePlain } : process.stderr,
  )
}

/** Logs where an unexpected error arose. Its message and fields are left out, since they can hold a row or a secret. */
export function logBug(log: Logger, error: unknown): void {
  const { name, message, stack = '' } = error instanceof Error ? error : new Error()
  const frames = stack.replace(message, '').match(/^ +at .*$/gm) ?? []
  log.error({ stack: frames.join('\n') }, `An unexpected ${name} occurred. Please report it, with this trace.`)
}

/** Warns of each thing once a minute at most, however many requests run into it. */
export function complainer(log: Logger): (message: string) => void {
  const said = new Set<string>()
  setInterval(() => said.clear(), 60_000).unref()
  return (message) => {
    if (said.has(message) || said.size >= 100) return
    said.add(message)
    log.warn(message)
  }
}
