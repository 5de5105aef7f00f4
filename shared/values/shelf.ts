import type { ColumnValues } from './column.ts'

/** What one scan found in a table. */
export interface Reading {
  columns: Map<string, ColumnValues>
  startedAt: number
  tookMs: number
  /** False when a scan for a question about this very table would keep more. */
  thorough: boolean
  /** The scan was given up, so that `columns` is empty. */
  failed: boolean
}

/** Holds readings within a memory budget. */
export interface Shelf {
  get(table: string): Reading | undefined
  put(table: string, reading: Reading): void
  /** Marks the tables that questions are about now, whose columns are the last to go. */
  favour(tables: string[]): void
  keepOnly(isKept: (table: string) => boolean): void
}

const favouredTables = 100
const favourFactor = 1000

export function createShelf(memoryBytes: number): Shelf {
  const readings = new Map<string, Reading>()
  let favoured = new Set<string>()
  let used = 0

  function remove(table: string): void {
    for (const { bytes } of readings.get(table)?.columns.values() ?? []) used -= bytes
    readings.delete(table)
  }

  /** The largest columns go first: a status or a country is asked for more often, byte for byte, than an address. */
  function makeRoom(): void {
    const columns = [...readings].flatMap(([table, reading]) =>
      Array.from(reading.columns, ([name, { bytes }]) => {
        return { table, reading, name, bytes, burden: favoured.has(table) ? bytes / favourFactor : bytes }
      }),
    )
    for (const { table, reading, name, bytes } of columns.sort((a, b) => b.burden - a.burden)) {
      // Some room to spare, or every later scan would sort all the columns again.
      if (used <= memoryBytes * 0.9) return
      reading.columns.delete(name)
      reading.thorough &&= favoured.has(table)
      used -= bytes
    }
  }

  return {
    get: (table) => readings.get(table),
    put(table, reading) {
      remove(table)
      readings.set(table, reading)
      for (const { bytes } of reading.columns.values()) used += bytes
      if (used > memoryBytes) makeRoom()
    },
    favour(tables) {
      favoured = new Set([...new Set([...tables, ...favoured])].slice(0, favouredTables))
    },
    keepOnly(isKept) {
      for (const table of readings.keys()) if (!isKept(table)) remove(table)
    },
  }
}
