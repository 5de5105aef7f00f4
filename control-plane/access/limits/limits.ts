import type { Foundation } from '../foundation.ts'

export type Limits = ReturnType<typeof createLimits>

export function createLimits(_dependencies: Foundation) {
  return { close: () => undefined }
}
