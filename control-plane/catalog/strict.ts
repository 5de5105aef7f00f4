import type { EngineName, Table } from '../../shared/schema/schema.ts'
import { loadGuard } from '../../shared/sql/guard.ts'
import type { Reading, Reference } from '../../shared/sql/reading.ts'
import { rewriteTables } from '../../shared/sql/rewrite.ts'
import { exposedName } from '../../shared/sql/rewriting/columns.ts'
import { eachToken, isName, type Token } from '../../shared/sql/tokens.ts'
import { words } from '../../shared/sql/words.ts'

/**
 * Keeps a translation to the fields that strict tables list. The checks refuse any other column by name, so the
 * text changes only where it could reach one without naming it: by `*`, as a whole row, or by position.
 */
export async function onlyListedColumns(
  sql: string,
  engine: EngineName,
  find: (name: string[]) => Table | undefined,
): Promise<string> {
  const inspection = (await loadGuard(engine))(sql)
  const { reading } = inspection
  const narrowed = reading.references.filter(({ name, cte }) => !cte && find(name)?.narrowed)
  if (narrowed.length === 0 || !takesWholeRows(reading, narrowed)) return sql
  const rewritten = rewriteTables(inspection, (name) => {
    const table = find(name)
    return table?.narrowed ? { columns: table.fields.map((field) => ({ name: field.name, type: field })) } : 'keep'
  })
  return rewritten.statement.sql
}

const beforeStar = words('SELECT DISTINCT ALL STRUCT VALUE , .')
const afterStar = words('FROM EXCEPT REPLACE APPLY , |>')
const takingEveryColumn = words('NATURAL COLUMNS PIVOT UNPIVOT')

function takesWholeRows({ tokens }: Reading, references: Reference[]): boolean {
  if (references.some(({ keyword, renamesColumns, place }) => keyword ?? renamesColumns ?? place !== 'from'))
    return true
  const rowNames = references.map((reference) => exposedName(reference).toLowerCase())
  const declarations = new Set<Token>()
  let found = false
  eachToken(tokens, (token, siblings, index) => {
    const [before, after] = [siblings[index - 1], siblings[index + 1]]
    const declared = references.find(({ nameSpan }) => token.start >= nameSpan.start && token.end <= nameSpan.end)
    if (declared?.alias !== undefined && after) declarations.add((after.key === 'AS' && siblings[index + 2]) || after)
    const isRow =
      isName(token) &&
      !declared &&
      !declarations.has(token) &&
      after?.key !== '.' &&
      rowNames.includes(unquoted(token).toLowerCase())
    const isStar = token.key === '*' && (beforeStar.has(before?.key ?? '') || afterStar.has(after?.key ?? ''))
    const isStarArgument = token.items.length === 1 && token.items[0]?.key === '*' && before?.key !== 'COUNT'
    found ||= isRow || isStar || isStarArgument || takingEveryColumn.has(token.key)
  })
  return found
}

const unquoted = ({ kind, text }: Token) => (kind === 'quoted' ? text.slice(1, -1).replaceAll('""', '"') : text)
