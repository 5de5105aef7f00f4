// What keeps the agent's peak memory the same, whatever it is asked.
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import type { Handler } from '../shared/tunnel/responder.ts'
import { keepWasmUnoptimized } from '../shared/wasm.ts'

/** Call it before anything large is loaded. */
export function tuneV8(): void {
  // Streamed rows leave buffers that only a collection frees. A young generation that stays small collects them early.
  setFlagsFromString('--semi-space-growth-factor=1')
  // It is so small that helper threads would spend longer waiting for each other than collecting.
  setFlagsFromString('--no-parallel-scavenge')
  keepWasmUnoptimized()
}

/** No less than a request's credit, since a buffer that is in flight through two collections waits for a full one. */
const collectEveryBytes = 2 * 1024 * 1024

/**
 * Collects the young generation as rows go out. V8 times its collections by the objects that are made, and rows make so
 * few that up to 30 MB of spent buffers would pile up in between.
 */
export function collectingGarbage(handler: Handler): Handler {
  let bytes = 0
  return async function* (request, signal) {
    for await (const part of handler(request, signal)) {
      yield part
      if (part.type !== 'rows' || (bytes += part.bytes.length) < collectEveryBytes) continue
      bytes = 0
      collectYoung()
    }
  }
}

let gc: NodeJS.GCFunction | undefined

function collectYoung(): void {
  if (!gc) {
    // Only a context that is made after the flag is set has the function.
    setFlagsFromString('--expose-gc')
    gc = runInNewContext('gc') as NodeJS.GCFunction
  }
  gc({ type: 'minor' })
}
