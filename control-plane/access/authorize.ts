import type { DatabaseOperations } from '../../shared/operations.ts'
import type { Discovery } from '../catalog/discovery.ts'
import { noAgent, reach, type Scope } from '../catalog/reach.ts'
import type { Schemas } from '../catalog/schemas.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Caller } from './caller.ts'
import type { Policies } from './policies/policies.ts'
import type { View } from './view.ts'
import type { Visible } from './visible.ts'

interface Dependencies {
  fleet: Fleet
  schemas: Schemas
  discovery: Discovery
  policies: Policies
  visible: Visible
}

/** The first step of every question and query: from a caller and a database's name to what that caller may see. */
export type Authorize = (caller: Caller, database: string, scope: Scope) => Promise<View>

export function createAuthorize({ fleet, schemas, discovery, policies, visible }: Dependencies): Authorize {
  return async (caller, name, scope) => {
    let admitted = await visible.admit(caller, name)
    if (admitted.database.schemaVersion === 0) {
      await discovery.discover(admitted.database)
      admitted = await visible.admit(caller, name)
    }
    const { database, restricted } = admitted
    const whole: View = {
      id: database.id,
      name,
      ...(await schemas.current(database)),
      modelSees: database.modelSees,
      fingerprint: `${database.id}/${database.revision}/${database.modelSees}`,
      operations: database.agentId ? discovery.watch(database, reach(fleet, database, scope)) : undefined,
    }
    return restricted ? (await policies.narrow(whole, restricted)).view : whole
  }
}

/** For what cannot be done without an agent. */
export function operationsOf(view: View): DatabaseOperations {
  if (!view.operations) throw noAgent(view)
  return view.operations
}
