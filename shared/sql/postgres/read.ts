import type { SelectStmt } from 'libpg-query'
import { onlyStatement, type Reader, type Reading } from '../reading.ts'
import { notReadOnly, type Span } from '../refusals.ts'
import { loadPostgresParser } from './parse.ts'
import { locator, namesOf, type Nodes } from './tree.ts'
import { verdicts } from './verdicts.ts'

type Scope = ReadonlyMap<string, Span>

export async function loadReader(): Promise<Reader> {
  const parse = await loadPostgresParser()
  return (text) => {
    const { statements, tokens: all } = parse(text)
    const { sql, tokens } = onlyStatement(text, all)
    const [statement, another] = statements
    if (another || !statement?.stmt || !('SelectStmt' in statement.stmt)) {
      throw notReadOnly(`${tokens[0]?.key} starts a statement that is not a query`, sql, tokens[0]?.start ?? 0)
    }
    const reading: Reading = { engine: 'postgres', sql, tokens, references: [], ctes: [], uses: [], attributes: [] }
    const at = locator(sql)
    const use = (what: keyof typeof verdicts, name: string[], location?: number) => {
      const verdict = verdicts[what](name)
      if (verdict !== 'harmless') reading.uses.push({ what, name, verdict, at: at(location) })
    }
    const select = (node: SelectStmt, outer: Scope) => {
      const { withClause, larg, rarg, ...rest } = node
      if (node.intoClause) throw notReadOnly('SELECT INTO creates a table', sql, 0)
      if (node.lockingClause) throw notReadOnly('FOR UPDATE and FOR SHARE lock rows', sql, 0)
      const scope = new Map(outer)
      const ctes = (withClause?.ctes ?? []).flatMap((cte) => ('CommonTableExpr' in cte ? [cte.CommonTableExpr] : []))
      if (withClause?.recursive) for (const cte of ctes) scope.set(cte.ctename ?? '', { start: 0, end: 0 })
      for (const cte of ctes) {
        walk(cte, scope)
        scope.set(cte.ctename ?? '', { start: 0, end: 0 })
      }
      for (const side of [larg, rarg]) if (side) select(side, scope)
      walk(rest, scope)
    }
    const walk = (value: unknown, scope: Scope) => {
      if (typeof value !== 'object' || value === null) return
      const node: Partial<Nodes> = value
      if (node.SelectStmt) return select(node.SelectStmt, scope)
      if (node.FuncCall) use('function', namesOf(node.FuncCall.funcname), node.FuncCall.location)
      if (node.RangeVar) {
        const { catalogname, schemaname, relname = '', location } = node.RangeVar
        const name = [catalogname, schemaname, relname].filter((part) => part !== undefined)
        const cte = schemaname ? undefined : scope.get(relname)
        reading.references.push({ name, cte, start: at(location), end: at(location) })
        if (!cte) use('table', name, location)
      }
      for (const [key, child] of Object.entries(value)) {
        if (key.endsWith('Stmt')) throw notReadOnly('A WITH clause changes data', sql, 0)
        walk(child, scope)
      }
    }
    select(statement.stmt.SelectStmt, new Map())
    return reading
  }
}
