import { noKnowledge } from '../../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import { loadGuard } from '../../../shared/sql/guard.ts'
import type { View } from '../view.ts'
import { digestOf, type Compiled } from './compile.ts'
import type { Restricted } from './decide.ts'
import { grantsOf } from './grants.ts'
import { narrowKnowledge } from './narrow-knowledge.ts'
import { narrowSchema, screenFor, secretNames } from './narrow-schema.ts'
import { restrictOperations } from './operations.ts'
import { rewriterFor, type Rewriter } from './statements.ts'
import { tablesUnder } from './tables.ts'

type Narrowing = Awaited<ReturnType<typeof narrowDocuments>>

/** All callers under a policy share its schema object, and so the indexes that translators build on that. */
const narrowings = new WeakMap<SchemaDocument, WeakMap<Compiled, Promise<Narrowing>>>()

function narrowingOf(view: View, by: Compiled): Promise<Narrowing> {
  const byPolicy = narrowings.get(view.schema) ?? new WeakMap<Compiled, Promise<Narrowing>>()
  const narrowing = byPolicy.get(by) ?? narrowDocuments(view, by)
  narrowings.set(view.schema, byPolicy.set(by, narrowing))
  return narrowing
}

async function narrowDocuments({ schema: whole, knowledge, home }: View, { policy, known }: Compiled) {
  const { allowFunctions, knowledge: shares = 'screened' } = policy
  const { grants } = grantsOf(policy, known, whole)
  const screen = shares === 'none' ? () => undefined : screenFor(secretNames(whole, grants))
  const schema = narrowSchema(whole, grants, screen)
  const guard = await loadGuard(whole.default_engine.type)
  const tables = tablesUnder({ whole, narrowed: schema, grants, guard, home, allowFunctions })
  return {
    schema,
    tables,
    knowledge: shares === 'none' ? noKnowledge : narrowKnowledge(knowledge, tables, screen, shares === 'trusted'),
  }
}

/** The whole database's view, cut down to what one policy gives one caller. `rewrite` is what its operations send. */
export async function narrow(view: View, { by, values }: Restricted): Promise<{ view: View; rewrite: Rewriter }> {
  const { schema, knowledge, tables } = await narrowingOf(view, by)
  const restriction = digestOf([by.digest, values])
  const fingerprint = `${view.fingerprint}/${restriction}`
  const rewrite = rewriterFor(tables, values, fingerprint)
  const limits = { databaseId: view.id, fingerprint, schema, tables, rewrite }
  const operations = view.operations && restrictOperations(view.operations, limits)
  return { view: { ...view, schema, knowledge, restriction, fingerprint, operations }, rewrite }
}
