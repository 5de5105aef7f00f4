import { setFlagsFromString } from 'node:v8'

/**
 * Stops V8 from optimizing the SQL parsers, which are WebAssembly. Call it before one is loaded. Their functions are
 * huge: on Node 24, optimizing one of Postgres's takes 600 MB and seconds of CPU, to save under 0.1 ms a query.
 */
export function keepWasmUnoptimized(): void {
  setFlagsFromString('--no-wasm-tier-up')
  setFlagsFromString('--no-wasm-dynamic-tiering')
}
