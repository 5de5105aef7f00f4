import { createDatabase } from './postgres.ts'
import { startAgent, startControlPlane } from './programs.ts'

/**
 * A control plane on a store of its own, and an agent that serves `databases` (names to URLs).
 * `env` is the control plane's; `agent` is further options for `startAgent`. All stop when the test file ends.
 */
export async function startStack({ databases = {}, env = {}, agent = {} } = {}) {
  const storeUrl = await createDatabase()
  const plane = await startControlPlane({ storeUrl, env })
  return { storeUrl, plane, api: plane.api, agent: await startAgent(plane, { databases, ...agent }) }
}
