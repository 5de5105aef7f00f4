import { deadline } from '../../shared/deadline.ts'
import { messageOf } from '../../shared/errors.ts'
import { oneLine } from '../log.ts'

type Status = 'ok' | 'skip' | 'warn' | 'FAIL'

export interface Report {
  section(title: string): void
  line(status: Status, step: string, text: string): void
  /** Text to copy, such as SQL. */
  block(text: string): void
  /** Runs a step, prints what it returns or throws, and says whether it passed. */
  step(name: string, work: (signal: AbortSignal) => Promise<string>): Promise<boolean>
  count(status: Status): number
}

const stepSeconds = 120

export function createReport(print: (line: string) => void): Report {
  const statuses: Status[] = []

  function line(status: Status, step: string, text: string) {
    statuses.push(status)
    print(`  ${status.padEnd(5)} ${step.padEnd(9)} ${oneLine(text)}`)
  }

  return {
    line,
    section: (title) => print(`${statuses.length > 0 ? '\n' : ''}${title}`),
    block: (text) => print(`\n${text.trimEnd().replace(/^(?=.)/gm, '    ')}`),
    async step(name, work) {
      const limit = deadline(new AbortController().signal, stepSeconds * 1000, () => `No answer in ${stepSeconds} s.`)
      try {
        line('ok', name, await work(limit.signal))
        return true
      } catch (error) {
        line('FAIL', name, messageOf(error))
        return false
      } finally {
        limit.clear()
      }
    },
    count: (status) => statuses.filter((one) => one === status).length,
  }
}
