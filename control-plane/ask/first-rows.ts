import { collect, type Result, type ResultPart } from '../../shared/result.ts'

/** A cap on rows bounds no memory, since a single row can have megabytes. */
const mostBytes = 32 * 1024 * 1024

/** Reads a result into memory. Rows past 32 MiB are cut off, as are those past the query's own cap. */
export async function collectFirst(parts: AsyncIterable<ResultPart>): Promise<Result> {
  // Read to the end all the same: the statistics are there, and so is a failure.
  async function* kept(): AsyncIterable<ResultPart> {
    let bytes = 0
    for await (const part of parts) {
      if (part.type !== 'rows' || bytes < mostBytes) yield part
      if (part.type === 'rows') bytes += part.bytes.length
    }
  }
  const result = await collect(kept())
  const { length } = result.rows
  return { ...result, rowCount: length, truncated: result.truncated || length < result.rowCount }
}
