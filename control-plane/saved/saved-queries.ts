import type { Foundation } from '../access/foundation.ts'

export type SavedQueries = ReturnType<typeof createSavedQueries>

export function createSavedQueries(_dependencies: Foundation) {
  return { close: () => undefined }
}
