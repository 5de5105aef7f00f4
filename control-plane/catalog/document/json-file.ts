import { messageOf } from '../../../shared/errors.ts'
import { decodeText, fileFailure } from '../../../shared/text-file.ts'
import { invalid } from '../faults.ts'

/** JSON as people save it. A fault is named by its line, and nothing in the file is passed over. */
export function parseJsonFile(bytes: Uint8Array): unknown {
  const text = decode(bytes)
  if (text.trim() === '') throw invalid('The document is empty.')
  const value = parse(text)
  refuseRepeatedKeys(text)
  return value
}

function decode(bytes: Uint8Array): string {
  try {
    return decodeText(bytes)
  } catch (error) {
    throw invalid(`Cannot read the document: ${fileFailure(error)}.`)
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    // Node 20 gives an offset, which nobody can find in an editor.
    const why = messageOf(error).replace(
      /(?: in JSON)? at position (\d+).*| is not valid JSON$/,
      (_match, offset?: string) => (offset ? ` at ${placeOf(text, Number(offset))}` : ''),
    )
    throw invalid(`The document is not valid JSON: ${why}.`)
  }
}

/** `JSON.parse` keeps the last of them, and says nothing. The text must be valid JSON. */
function refuseRepeatedKeys(text: string): void {
  const objects: Set<string>[] = []
  let [start, end] = [0, 0]
  for (let at = 0; at < text.length; at++) {
    const mark = text[at]
    if (mark === '{') objects.push(new Set())
    else if (mark === '}') objects.pop()
    else if (mark === '"') {
      start = at++
      while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1
      end = at + 1
    } else if (mark === ':') {
      const [key, keys] = [text.slice(start, end), objects.at(-1)]
      if (keys?.has(key)) throw invalid(`The key ${key} is given twice, at ${placeOf(text, start)}. Keep one.`)
      keys?.add(key)
    }
    if (objects.length > deepestScanned) return
  }
}

/** Far beyond what a schema may have, and `readDocument` says so by its path. */
const deepestScanned = 1000

function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split('\n')
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`
}
