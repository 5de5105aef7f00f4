import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { openPostgres } from '../agent/engines/postgres/engine.ts'

/** The arguments that the benchmarks on Spider share. */
export function spiderArguments(command: string) {
  const [folder, server, ...flags] = process.argv.slice(2)
  if (!folder || !server) {
    console.error(`usage: ${command} DATA_FOLDER postgres://USER@HOST:PORT [--misses]`)
    process.exit(2)
  }
  const options = { resolveHost: async (host) => [host], allowAmbient: true, maxConnections: 3, maxBytesBilled: 0 }
  return {
    showMisses: flags.includes('--misses'),
    read: (file: string) =>
      readFileSync(join(folder, file), 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    open: (database: string) => openPostgres({ url: `${server}/${database}` }, options),
  }
}

/**
 * Every second database, by name, is for development. The others are only ever counted. The rules translator was
 * developed on the half that starts with the first database, and all else on the half that starts with the second.
 */
export function halvesOf(lines: { database: string }[], startingWith: 'first' | 'second' = 'second') {
  const names = [...new Set(lines.map(({ database }) => database))].sort()
  const developed = new Set(names.filter((_, index) => index % 2 === (startingWith === 'first' ? 0 : 1)))
  return (database: string) => (developed.has(database) ? 'development' : 'held out')
}

export const share = (part: number, whole: number) => `${((100 * part) / whole).toFixed(1)}% (${part} of ${whole})`

export async function cpuMs(work: () => unknown): Promise<number> {
  const before = process.cpuUsage()
  await work()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000
}
