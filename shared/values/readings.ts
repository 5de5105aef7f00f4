import { LRUCache } from 'lru-cache'
import { deadline } from '../deadline.ts'
import { hasCode } from '../errors.ts'
import type { DatabaseOperations } from '../operations.ts'
import { createQueue } from './queue.ts'
import { scanForNull, scanTable, textColumns, type TextColumn } from './scan.ts'
import { createShelf, type Reading } from './shelf.ts'

export type Source = Pick<DatabaseOperations, 'describe' | 'sample'>

export interface Limits {
  /** The most that the index keeps. Default 32 MiB, which holds about 800,000 names. */
  memoryBytes: number
  /** The most rows read from one table. Default 100,000. */
  scanRows: number
  /** When a scan is given up. Default 15 s. */
  scanMs: number
  /** The least age at which values are read again. Default 30 s; slow scans are repeated less often. */
  staleMs: number
  now(): number
}

/** The tables that have text. */
export type Outline = Map<string, { columns: TextColumn[]; computed: boolean }>

/** Keeping fresh may take a fiftieth of the time, but nothing stays for more than half an hour. */
const restFactor = 50
const maxAgeMs = 30 * 60_000
/** The rows that a survey of a whole database shares out among its tables. */
const surveyRows = 2_000_000
const concurrentScans = 3

/** What has been read of one database, and the reading of more. */
export function createReadings(source: Source, limits: Limits) {
  const shelf = createShelf(limits.memoryBytes)
  const queue = createQueue(concurrentScans)
  const closing = new AbortController()
  let described: { outline: Outline; names: Set<string>; startedAt: number; tookMs: number } | undefined
  let describing: Promise<Outline> | undefined

  const isStale = (startedAt: number, tookMs: number) =>
    limits.now() - startedAt > Math.max(limits.staleMs, Math.min(tookMs * restFactor, maxAgeMs))

  async function describe(): Promise<Outline> {
    const startedAt = limits.now()
    const { tables } = (await withDeadline(limits.scanMs * 8, (signal) => source.describe(signal))).schema
    const outline: Outline = new Map()
    for (const { name, fields, kind } of tables) {
      const columns = textColumns(fields)
      if (columns.length > 0) outline.set(name, { columns, computed: kind === 'view' || kind === 'foreign_table' })
    }
    described = { outline, names: new Set(tables.map(({ name }) => name)), startedAt, tookMs: limits.now() - startedAt }
    shelf.keepOnly((table) => outline.has(table))
    return outline
  }

  async function withDeadline<T>(ms: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    closing.signal.throwIfAborted()
    const limit = deadline(closing.signal, ms, () => 'Reading the values took too long.')
    return work(limit.signal).finally(() => limit.clear())
  }

  async function scan(table: string, rows: number): Promise<void> {
    const startedAt = limits.now()
    const request = { table, rows, columns: described?.outline.get(table)?.columns ?? [] }
    let columns: Reading['columns'] = new Map()
    let failed = false
    try {
      const memoryBytes = limits.memoryBytes / 4
      columns = await withDeadline(limits.scanMs, (signal) => scanTable(source, { ...request, memoryBytes }, signal))
    } catch (error) {
      // A table that cannot be read counts as empty until it is stale. An outage says nothing about the table.
      if (
        closing.signal.aborted ||
        hasCode(error, 'database_unavailable', 'agent_offline', 'rate_limited', 'unavailable')
      )
        return
      failed = true
    }
    const sawAll = columns.size > 0 && [...columns.values()].every(({ complete }) => complete)
    const thorough = sawAll || rows === limits.scanRows
    shelf.put(table, { columns, startedAt, tookMs: limits.now() - startedAt, thorough, failed })
  }

  /** Those never read, and those due again. Their cost is summed, since they are read together. */
  function due(tables: string[], needsThorough: boolean): string[] {
    const tookMs = tables.reduce((sum, table) => sum + (shelf.get(table)?.tookMs ?? 0), 0)
    return tables.filter((table) => {
      const reading = shelf.get(table)
      return !reading || isStale(reading.startedAt, tookMs) || (needsThorough && !reading.thorough)
    })
  }

  /** Reads a table by a scan that starts after this call. */
  const reread = (table: string) => queue.add(table, () => scan(table, limits.scanRows), true)

  // Only a scan of a whole column without a NULL must be made anew: the other answers stay safe to give.
  const nullScans = new LRUCache<string, { held?: boolean; startedAt: number; tookMs: number }>({ max: 2000 })
  async function holdsNull(table: string, column: string): Promise<boolean | undefined> {
    const key = JSON.stringify([table, column])
    const known = nullScans.get(key)
    if (known && known.held !== false && !isStale(known.startedAt, known.tookMs)) return known.held
    const scanColumn = async () => {
      const startedAt = limits.now()
      const sample = { table, columns: [column], limit: limits.scanRows }
      const held = await withDeadline(limits.scanMs, (signal) => scanForNull(source, sample, signal)).catch(
        () => undefined,
      )
      nullScans.set(key, { held, startedAt, tookMs: limits.now() - startedAt })
    }
    await queue.add(key, scanColumn, true)
    return nullScans.get(key)?.held
  }

  return {
    get: (table: string) => shelf.get(table),
    reread,

    /** Waits only if it has never been read, or lacks one of these tables. */
    async outline(tables: string[]): Promise<Outline> {
      const known = described
      const isEnough = known && tables.every((table) => known.names.has(table))
      if (isEnough && !isStale(known.startedAt, known.tookMs)) return known.outline
      describing ??= describe().finally(() => (describing = undefined))
      if (!isEnough) return describing
      describing.catch(() => {}) // The old outline serves, and the next call tries again.
      return known.outline
    },

    /** Brings the tables that a question is about up to date. */
    study(tables: string[]): Promise<void>[] {
      shelf.favour(tables)
      return due(tables, true).map((table) => queue.running(table) ?? reread(table))
    },

    /** Brings many tables up to date in the background, reading less of each. */
    survey(tables: string[]): Promise<void>[] {
      const rows = Math.min(limits.scanRows, Math.ceil(surveyRows / tables.length))
      return due(tables, false).map((table) => queue.running(table) ?? queue.add(table, () => scan(table, rows), false))
    },

    holdsNull,

    close(): void {
      closing.abort()
      shelf.keepOnly(() => false)
    },
  }
}
