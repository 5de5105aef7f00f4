import type { DatabaseOperations, Sample } from '../operations.ts'
import { parseRows } from '../result.ts'
import { valueType, type Field } from '../schema/schema.ts'
import { maxValueLength, packColumn, type ColumnValues } from './column.ts'

export interface Scan {
  table: string
  columns: TextColumn[]
  rows: number
  /** About the most that the scan may hold, and so add to the index. */
  memoryBytes: number
}

export interface TextColumn {
  name: string
  /** `char(n)` and `FixedString` pad their values, and compare without the padding. */
  padded: boolean
}

const probeRows = 500
const maxCells = 1_000_000
const maxReadBytes = 32 * 1024 * 1024
const maxColumns = 100
const entryBytes = 32

export function textColumns(fields: Field[]): TextColumn[] {
  const holdsText = (field: Field) => {
    const type = valueType(field)
    return type.type === 'enum' || (type.type === 'string' && !type.opaque)
  }
  return fields
    .filter(holdsText)
    .slice(0, maxColumns)
    .map(({ name, nativeType = '' }) => ({ name, padded: /^(char(acter)?\(|bpchar)|FixedString/.test(nativeType) }))
}

interface Tally extends TextColumn {
  counts: Map<string, number>
  bytes: number
  /** How many cells were prose or hashes, less how many were not. */
  noise: number
  /** Set once the tally takes no new values, for want of memory. */
  full: boolean
}

type Source = Pick<DatabaseOperations, 'sample'>

/** Reads a table's values. A first short read shows which columns are not worth a long one. */
export async function scanTable(source: Source, scan: Scan, signal: AbortSignal): Promise<Map<string, ColumnValues>> {
  const probe = await read(source, { ...scan, rows: Math.min(scan.rows, probeRows) }, signal)
  const columns = probe.tallies.filter(({ noise }) => noise <= 0)
  const rows = Math.min(scan.rows, Math.floor(maxCells / columns.length))
  const goesOn = !probe.sawAll && rows > probeRows && columns.length > 0
  const { tallies, sawAll } = goesOn ? await read(source, { ...scan, columns, rows }, signal) : probe

  const packed = new Map<string, ColumnValues>()
  for (const { name, counts, full } of tallies) packed.set(name, await packColumn(counts, sawAll && !full))
  return packed
}

async function read(source: Source, { table, columns, rows, memoryBytes }: Scan, signal: AbortSignal) {
  const tallies = columns.map((column): Tally => ({ ...column, counts: new Map(), bytes: 0, noise: 0, full: false }))
  let sawAll = false
  let readBytes = 0
  for await (const part of source.sample({ table, columns: columns.map(({ name }) => name), limit: rows }, signal)) {
    if (part.type === 'end') sawAll = !part.truncated
    if (part.type !== 'rows') continue
    if ((readBytes += part.bytes.length) > maxReadBytes) break
    for (const row of parseRows(part)) tallies.forEach((tally, index) => count(tally, row[index]))
    if (tallies.reduce((sum, { bytes }) => sum + bytes, 0) < memoryBytes) continue
    // The columns over their share stop growing, so that those with few values are still seen whole.
    for (const tally of tallies) tally.full ||= tally.bytes >= memoryBytes / tallies.length
  }
  return { tallies, sawAll }
}

function count(tally: Tally, cell: unknown): void {
  if (cell === null) return
  // The column is no longer text, so nothing can be said of what it lacks.
  if (typeof cell !== 'string') tally.full = true
  else if (cell.length > maxValueLength) tally.noise++
  else {
    const value = tally.padded ? cell.replace(/[ \0]+$/, '') : cell
    const seen = tally.counts.get(value) ?? 0
    tally.noise += seen === 0 && /^[0-9a-f-]{32,}$/i.test(value) ? 1 : -1
    if (seen === 0 && tally.full) return
    if (seen === 0) tally.bytes += value.length + entryBytes
    tally.counts.set(value, seen + 1)
  }
}

/** Whether the sample has a NULL. Undefined when it has none, but is not the whole table. */
export async function scanForNull(source: Source, sample: Sample, signal: AbortSignal): Promise<boolean | undefined> {
  let readBytes = 0
  for await (const part of source.sample(sample, signal)) {
    if (part.type === 'end' && !part.truncated) return false
    if (part.type !== 'rows') continue
    if (parseRows(part).some((row) => row.includes(null))) return true
    if ((readBytes += part.bytes.length) > maxReadBytes) break
  }
  return undefined
}
