import { randomUUID } from 'node:crypto'
import { z } from 'zod'
import { connectionFields, engineOf, urlOfFields } from '../../shared/connection.ts'
import { atMost } from '../../shared/deadline.ts'
import { engineNames, type EngineName, type SchemaDocument } from '../../shared/schema/schema.ts'
import type { Agent } from '../fleet/agents.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Database, Databases } from './databases.ts'
import type { Discovery } from './discovery.ts'
import { requireConsistent } from './document/consistency.ts'
import { invalid } from './faults.ts'
import type { Schemas } from './schemas.ts'
import { sealFor } from './seals.ts'

/** How an agent is to reach a database: a `url`, a `connection` in fields, or one that the client has `sealed`. */
export const attachment = z.object({
  agent: z.string().optional().describe("The agent's name or id."),
  url: z.string().max(8192).optional(),
  connection: connectionFields.optional(),
  ca: z.string().max(65_536).optional().describe('A certificate authority to trust, as PEM.'),
  credentials: z
    .union([z.string().max(16_384), z.record(z.string(), z.string().max(16_384))])
    .optional()
    .describe('A BigQuery service-account key.'),
  sealed: z
    .object({
      databaseId: z.uuid().describe('What the connection is bound to. For a new database, the client makes it up.'),
      engine: z.enum(engineNames),
      seals: z.record(z.uuid(), z.base64().max(131_072)).describe("By the id of each of the agent's tokens."),
    })
    .optional(),
})

export type Attachment = z.infer<typeof attachment>
export type Registration = ReturnType<typeof createRegistration>

type Settings = Partial<Pick<Database, 'modelSees'>>

interface Dependencies {
  fleet: Fleet
  databases: Databases
  schemas: Schemas
  discovery: Discovery
}

/** Adds databases through the API, and changes how they are reached. */
export function createRegistration({ fleet, databases, schemas, discovery }: Dependencies) {
  async function sealed(agent: Agent, id: string, given: Attachment): Promise<Pick<Database, 'engine' | 'seals'>> {
    if ([given.url, given.connection, given.sealed].filter((way) => way !== undefined).length !== 1) {
      throw invalid('Give exactly one of url, connection and sealed.')
    }
    if (given.sealed) {
      const tokenIds = (await fleet.agents.tokensOf([agent.id])).map((token) => token.id)
      const sealedTo = Object.keys(given.sealed.seals)
      if (given.sealed.databaseId !== id) throw invalid(`sealed.databaseId must be this database's id, ${id}.`)
      if (sealedTo.length > 0 && sealedTo.every((tokenId) => tokenIds.includes(tokenId))) return given.sealed
      throw invalid(`sealed.seals must be keyed by the ids of the tokens of agent "${agent.name}".`)
    }
    const url = given.connection ? urlOfFields(given.connection) : (given.url ?? '').trim()
    const credentials = typeof given.credentials === 'object' ? JSON.stringify(given.credentials) : given.credentials
    return { engine: engineOf(url), seals: await sealFor(fleet, agent, id, { url, ca: given.ca, credentials }) }
  }

  /** Gives the agent a moment, so that the reply can usually say `ready` or why not. */
  async function settled({ workspaceId, name }: Database): Promise<Database> {
    const discovering = discovery.discover(await databases.find(workspaceId, name))
    await atMost(
      3000,
      discovering.catch(() => undefined),
    )
    return databases.find(workspaceId, name)
  }

  const record = (workspaceId: string, name: string, engine: EngineName, { modelSees = 'results' }: Settings) => ({
    workspaceId,
    name,
    engine,
    modelSees,
  })

  return {
    /** With an agent, a schema, or both. */
    async add(workspaceId: string, name: string, given: Attachment & Settings, schema?: SchemaDocument) {
      const id = given.sealed?.databaseId ?? randomUUID()
      // Before the record exists, so that a faulty schema leaves nothing behind.
      if (schema) requireConsistent(schema, null)
      if (given.agent === undefined) {
        if (!schema || isAttaching(given)) throw invalid('Give an agent with a url, or a schema alone.')
        const fields = record(workspaceId, name, schema.default_engine.type, given)
        await databases.create({ ...fields, id, agentId: null, source: 'schema', seals: {} })
        await schemas.edit(id, () => schema)
        return databases.find(workspaceId, name)
      }
      const agent = await fleet.agents.find(workspaceId, given.agent)
      const { engine, seals } = await sealed(agent, id, given)
      if (schema) requireEngine(engine, schema.default_engine.type)
      const fields = record(workspaceId, name, engine, given)
      const database = await databases.create({ ...fields, id, agentId: agent.id, source: 'sealed', seals })
      if (schema) await schemas.edit(id, () => schema)
      return settled(database)
    },

    async change(database: Database, given: Attachment & Settings): Promise<Database> {
      const { id, workspaceId, name } = database
      if (!isAttaching(given)) {
        await databases.update(id, { modelSees: given.modelSees })
        return databases.find(workspaceId, name)
      }
      const agentName = given.agent ?? database.agentId
      if (agentName === null) throw invalid('Name the agent that is to reach this database.')
      const agent = await fleet.agents.find(workspaceId, agentName)
      const { engine, seals } = await sealed(agent, id, given)
      requireEngine(database.engine, engine)
      const reached = { agentId: agent.id, source: 'sealed', seals, failure: null, checkedAt: null } as const
      await databases.update(id, { ...reached, modelSees: given.modelSees })
      return settled(database)
    },
  }
}

const isAttaching = (given: Attachment) => attachment.keyof().options.some((key) => given[key] !== undefined)

export function requireEngine(actual: EngineName, given: EngineName): void {
  if (actual !== given) throw invalid(`This database is ${actual}, not ${given}. Add another database instead.`)
}
