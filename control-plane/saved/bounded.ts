import { PosternError } from '../../shared/errors.ts'
import { collect, type Result, type ResultPart } from '../../shared/result.ts'

const maxHeldBytes = 8 * 1024 * 1024

const tooLargeToHold = () =>
  new PosternError('too_large', 'The result is over 8 MiB. Select fewer columns, or lower maxRows.')

/** Reads a result that must be held in memory. A cap on rows is none on bytes. */
export function collectBounded(parts: AsyncIterable<ResultPart>): Promise<Result> {
  async function* bounded() {
    let size = 0
    for await (const part of parts) {
      if (part.type === 'rows' && (size += part.bytes.length) > maxHeldBytes) throw tooLargeToHold()
      yield part
    }
  }
  return collect(bounded())
}
