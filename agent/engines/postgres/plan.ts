import type { Plan } from '../../../shared/operations.ts'
import type { Session } from './session.ts'
import { parameterTexts, parse, type Prepared } from './statement.ts'
import { readTexts, statement } from './transaction.ts'

const topNode = /\(cost=[\d.]+\.\.([\d.]+) rows=(\d+) width=\d+\)$/m

export async function explain(session: Session, prepared: Prepared): Promise<Plan> {
  const values = await parameterTexts(session, prepared)
  await parse(session, prepared, statement(`EXPLAIN (COSTS) ${prepared.sql}`, values))
  const plan = (await readTexts(session.wire)).join('\n')
  const [, cost, rows] = topNode.exec(plan) ?? []
  return { plan, estimate: rows === undefined ? {} : { rows: Number(rows), cost: Number(cost) } }
}
