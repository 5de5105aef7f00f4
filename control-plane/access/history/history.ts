import type { Foundation } from '../foundation.ts'

export type History = ReturnType<typeof createHistory>

export function createHistory(_dependencies: Foundation) {
  return { close: () => undefined }
}
