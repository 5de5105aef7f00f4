import type { Notice } from './errors.ts'

/** A value as the API carries it. A number that a double cannot hold is a string, so `JSON.parse` loses nothing. */
export type Value = null | boolean | number | string | Value[] | { [key: string]: Value }

export const columnKinds = ['number', 'text', 'boolean', 'date', 'time', 'datetime', 'json', 'other'] as const

export interface ResultColumn {
  name: string
  /** The engine's own name for the type. */
  type: string
  /** The same for every engine. A `number` can arrive as a string; `json` covers arrays and structs. */
  kind: (typeof columnKinds)[number]
}

interface ResultEnd {
  rowCount: number
  /** True exactly when the query had more rows than the cap. */
  truncated: boolean
  /** `elapsedMs`, and what else the engine reports: `rowsRead`, `bytesProcessed`, `bytesBilled`. */
  stats: Record<string, number>
  /** Added by the control plane, when a policy masks a column that the query uses. */
  warnings?: Notice[]
}

/** Whole rows as UTF-8, each a JSON array and one line feed. No other line feed occurs. */
export interface RowBatch {
  bytes: Uint8Array
  count: number
}

/** A result is one `columns`, any number of `rows`, and one `end`. A failure is thrown in place of what is left. */
export type ResultPart =
  { type: 'columns'; columns: ResultColumn[] } | ({ type: 'rows' } & RowBatch) | ({ type: 'end' } & ResultEnd)

export interface Result extends ResultEnd {
  columns: ResultColumn[]
  rows: Value[][]
}

const utf8 = new TextDecoder()

export function parseRows({ bytes }: RowBatch): Value[][] {
  return JSON.parse(`[${utf8.decode(bytes).trimEnd().replaceAll('\n', ',')}]`) as Value[][]
}

/** Reads a result into memory: only for those that a cap keeps small. */
export async function collect(parts: AsyncIterable<ResultPart>): Promise<Result> {
  let columns: ResultColumn[] = []
  let end: ResultEnd | undefined
  const batches: Value[][][] = []
  for await (const part of parts) {
    if (part.type === 'columns') columns = part.columns
    else if (part.type === 'rows') batches.push(parseRows(part))
    else {
      const { type, ...rest } = part
      end = rest
    }
  }
  if (!end) throw new Error('The result stopped before its end.')
  return { columns, rows: batches.flat(), ...end }
}
