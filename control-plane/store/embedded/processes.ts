import { existsSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { systemCodeOf } from '../../../shared/errors.ts'

/** A process id, with its start time where the system tells: ids are reused, at once in a restarted container. */
export interface ProcessMark {
  pid: number
  started: string
}

export const hasProcfs = existsSync('/proc/self/stat')

/** Marks a running process. A zombie has none. */
export function markOf(pid: number): ProcessMark | undefined {
  try {
    if (!hasProcfs) return process.kill(pid, 0) && { pid, started: '' }
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8')
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
    return fields[0] === 'Z' ? undefined : { pid, started: fields[19] ?? '' }
  } catch (error) {
    return systemCodeOf(error) === 'EPERM' ? { pid, started: '' } : undefined
  }
}

export function isRunning(mark: ProcessMark): boolean {
  return markOf(mark.pid)?.started === mark.started
}

/** Postgres takes SIGINT as a fast shutdown, and SIGQUIT as an immediate one that it recovers from. */
export async function stopPostgres(mark: ProcessMark): Promise<void> {
  for (const signal of ['SIGINT', 'SIGQUIT', 'SIGKILL'] as const) {
    if (!isRunning(mark)) return
    process.kill(mark.pid, signal)
    for (let waited = 0; waited < 10_000 && isRunning(mark); waited += 20) await sleep(20)
  }
}
