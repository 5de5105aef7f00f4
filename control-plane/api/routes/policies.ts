import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import type { Notice } from '../../../shared/errors.ts'
import { collect } from '../../../shared/result.ts'
import { knowledge } from '../../../shared/schema/knowledge.ts'
import { schemaDocument, type SchemaDocument } from '../../../shared/schema/schema.ts'
import { checkPolicies } from '../../access/policies/check.ts'
import { compilePolicies, type Compiled } from '../../access/policies/compile.ts'
import { decide, type Decision } from '../../access/policies/decide.ts'
import { policyList, type Policy } from '../../access/policies/document.ts'
import { admittedColumns, grantsOf, knownColumnsOf, openViews } from '../../access/policies/grants.ts'
import { impersonate, subject } from '../../access/policies/subjects.ts'
import type { View } from '../../access/view.ts'
import { checkSql } from '../../translate/check/check.ts'
import { callOf } from '../call.ts'
import { etag, matchesEtag } from '../etags.ts'
import { hangUpSignal } from '../hang-up.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params, notice, result, sql } from '../shapes.ts'

const place = z.int().describe("The policy's place in the list, from 0.")
const warnings = z.array(notice.extend({ policy: place.optional() }))
const saved = z.object({
  policies: policyList,
  warnings: warnings.describe('What is withheld because the schema has changed, and what deserves a second look.'),
})

const trial = z.strictObject({
  as: subject,
  ip: z.union([z.ipv4(), z.ipv6()]).optional().describe('For `request.ip`. Default: your own.'),
  policies: policyList.optional().describe('A draft to try in place of those that are saved.'),
  sql: sql.optional().describe('A query to run as that caller.'),
})

const preview = z
  .object({
    access: z.enum(['full', 'restricted', 'denied']),
    policy: place.optional(),
    reason: z.string().optional().describe('Why access is denied.'),
    values: z.record(z.string(), z.unknown()).optional().describe('What each `:name` is bound to.'),
    schema: schemaDocument.optional(),
    knowledge: knowledge.optional(),
    sql: z.string().optional().describe('The query as the agent gets it.'),
    result: result.optional().describe('Its first 100 rows, if the database has an agent.'),
  })
  .meta({ id: 'PolicyPreview' })

const previewRows = 100
const tags = ['Policies']

/** Throws their faults. */
async function accept(policies: Policy[], before: Compiled[], view: View, signal: AbortSignal) {
  const { schema } = view
  const engine = schema.default_engine.type
  const findErrors = async (sql: string) => (await checkSql(sql, { engine, schema }, signal)).errors
  // One that a change of the schema has broken may stay as it is, still withholding, or none could be mended before the rest.
  const broken = before.filter(({ policy, known }) =>
    grantsOf(policy, known, schema).drift.some(({ code }) => code === 'table_withheld'),
  )
  const kept = policies.map((policy) => broken.find((old) => isDeepStrictEqual(old.policy, policy)))
  const toCheck = policies.map((policy, index) => (kept[index] ? undefined : policy))
  const unchecked = await checkPolicies(toCheck, view, findErrors, signal)
  const known = knownColumnsOf(policies, schema, kept.find(Boolean)?.known)
  return { unchecked, known, compiled: compilePolicies(policies, known, engine) }
}

const warningsOf = (compiled: Compiled[], schema: SchemaDocument): (Notice & { policy: number })[] =>
  compiled.flatMap(({ policy, known, index }) =>
    [...grantsOf(policy, known, schema).drift, ...openViews(policy, schema)].map((one) => ({ ...one, policy: index })),
  )

export const policyRoutes: Routes = (api, services) => {
  api.get(
    '/databases/:name/policies',
    { schema: { tags, summary: "Get a database's policies", params, response: { 200: saved } } },
    async ({ caller, params }, reply) => {
      const database = await services.visible.find(caller, params.name)
      const { version, compiled } = await services.policies.read(database)
      const warnings = compiled[0] ? warningsOf(compiled, (await services.schemas.current(database)).schema) : []
      return reply.header('etag', etag(version)).send({ policies: compiled.map(({ policy }) => policy), warnings })
    },
  )

  api.put(
    '/databases/:name/policies',
    {
      schema: {
        tags,
        summary: "Replace a database's policies",
        description:
          'The first that matches a caller applies. All are checked first. With If-Match, an outdated edit is a `conflict`.',
        params,
        body: z.strictObject({
          policies: policyList,
          warnings: warnings.optional().describe('Ignored, so that what was read can be sent back.'),
        }),
        response: { 200: saved },
      },
    },
    async (request, reply) => {
      const { caller, params, body, id } = request
      const { policies } = body
      const view = await services.authorize(caller, params.name, { traceId: id })
      const before = await services.policies.read(await services.visible.find(caller, params.name))
      const { unchecked, known, compiled } = await accept(policies, before.compiled, view, hangUpSignal(reply))
      const version = await services.policies.save(view.id, policies, known, (old) => matchesEtag(request, old))
      const earlier = before.compiled[0]?.known ?? known
      const admitted = policies.flatMap((policy, index) =>
        admittedColumns(policy, earlier, known).map((one) => ({ ...one, policy: index })),
      )
      const warnings = [...unchecked, ...admitted, ...warningsOf(compiled, view.schema)]
      return reply.header('etag', etag(version)).send({ policies, warnings })
    },
  )

  api.post(
    '/databases/:name/policies/preview',
    {
      schema: {
        tags,
        summary: 'See a database as an end user, a member or a key does',
        params,
        body: trial,
        response: { 200: preview },
      },
    },
    async ({ caller, params: { name }, body, id }, reply) => {
      const call = callOf(reply)
      const whole = await services.authorize(caller, name, { traceId: id })
      const stored = await services.policies.read(await services.visible.find(caller, name))
      const { compiled } = body.policies ? await accept(body.policies, stored.compiled, whole, call.signal) : stored
      const other = { ...(await impersonate(body.as, caller.workspaceId, services)), address: body.ip ?? call.address }
      const decision: Decision =
        other.databases?.includes(name) === false
          ? { access: 'denied', reason: 'The key is limited to other databases.' }
          : decide(compiled, other, name)
      if (decision.access === 'denied')
        return { access: decision.access, policy: decision.by?.index, reason: decision.reason }

      const restricted = decision.access === 'restricted' ? decision : undefined
      const narrowed = restricted && (await services.policies.narrow(whole, restricted))
      const view = narrowed?.view ?? whole
      const { schema, knowledge } = view
      const seen = {
        access: decision.access,
        policy: restricted?.by.index,
        values: restricted?.values,
        schema,
        knowledge,
      }
      const { sql } = body
      if (sql === undefined) return seen
      const sent = narrowed?.rewrite({ sql }).statement.sql ?? sql
      const parts =
        view.operations && services.questions.operations(call, view).query({ sql, maxRows: previewRows }, call.signal)
      return { ...seen, sql: sent, result: parts && (await collect(parts)) }
    },
  )
}
