import { exactPrint, fuzzyPrints, partialPrints } from './fingerprints.ts'
import { keyOf, wordsOf } from './words.ts'

/** Longer text is prose, which nobody types into a question. */
export const maxValueLength = 160

/** A column's distinct values, packed: a string and a set entry for each would take several times the memory. */
export interface ColumnValues {
  /** Whether these are all of its values up to `maxValueLength`. */
  complete: boolean
  bytes: number
  /** The values run together, most frequent first. Value `i` is from `offsets[i]` to `offsets[i + 1]`. */
  text: string
  offsets: Uint32Array
  /** The fingerprints of each value in turn, each value's starting with its exact one. */
  prints: Uint32Array
}

/** The objects around the packed data, as measured on V8. */
const overheadBytes = 640

export function valueAt({ text, offsets }: ColumnValues, index: number): string {
  return text.slice(offsets[index], offsets[index + 1])
}

export function* valuesOf(column: ColumnValues): Generator<string> {
  for (let index = 0; index < column.offsets.length - 1; index++) yield valueAt(column, index)
}

function printsOf(value: string): number[] {
  const words = wordsOf(value)
  const key = keyOf(words)
  return [exactPrint(key), ...fuzzyPrints(key, key.length), ...(words.length > 1 ? partialPrints(words) : [])]
}

/** Packs values from their counts, letting other work run in between. */
export async function packColumn(counts: Map<string, number>, complete: boolean): Promise<ColumnValues> {
  const values = [...counts.keys()].sort((a, b) => (counts.get(b) ?? 0) - (counts.get(a) ?? 0))
  const offsets = new Uint32Array(values.length + 1)
  const prints: number[] = []
  let length = 0
  for (const [index, value] of values.entries()) {
    offsets[index + 1] = length += value.length
    prints.push(...printsOf(value))
    if (index % 2048 === 2047) await new Promise(setImmediate)
  }
  const text = values.join('')
  const textBytes = /[\u0100-\uffff]/.test(text) ? length * 2 : length
  const bytes = overheadBytes + textBytes + offsets.byteLength + prints.length * 4
  return { complete, bytes, text, offsets, prints: Uint32Array.from(prints) }
}
