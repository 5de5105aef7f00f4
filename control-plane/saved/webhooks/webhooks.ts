import type { Foundation } from '../../access/foundation.ts'

export type Webhooks = ReturnType<typeof createWebhooks>

export function createWebhooks(_dependencies: Foundation) {
  return { close: () => undefined }
}
