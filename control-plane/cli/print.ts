import type { Reply, Shapes } from '../client/client.ts'
import { formatTable } from './table.ts'
import { printable, styled } from './terminal.ts'

type Result = Pick<Reply<'post', '/api/v1/query'>, 'columns' | 'rows' | 'rowCount' | 'truncated' | 'warnings'>
type Answer = Shapes['Answer']

export const prose = (text: string) => printable(text, { keepLines: true })

export const printJson = (value: unknown) => console.log(JSON.stringify(value, null, 2))

export const printSql = (sql: string) => console.log(styled('cyan', prose(sql)))

export function printResult({ columns, rows, rowCount, truncated, warnings = [] }: Result): void {
  const count = `${rowCount.toLocaleString('en')} ${rowCount === 1 ? 'row' : 'rows'}`
  console.log(formatTable(columns, rows))
  console.log(styled('dim', truncated ? `(the first ${count}; raise --max-rows, or use --csv for all)` : `(${count})`))
  printDoubts({ warnings })
}

/** On standard error, so that they are seen also when the result is piped. */
export function printDoubts({
  warnings,
  confidence,
}: Pick<Answer, 'warnings'> & Partial<Pick<Answer, 'confidence'>>): void {
  const doubts = warnings.map(({ message }) => message)
  if (confidence === 'low') doubts.push('Confidence is low. Read the SQL before you rely on this.')
  for (const doubt of doubts) console.error(styled('yellow', `Warning: ${prose(doubt)}`, process.stderr))
}

export function printTranslation(translation: Shapes['Translation']): void {
  printSql(translation.sql)
  console.error(styled('dim', prose(translation.explanation), process.stderr))
  printDoubts(translation)
}

export function printAnswer(answer: Answer): void {
  for (const query of answer.queries) {
    printSql(query.sql)
    console.log()
    printResult(query)
    console.log()
  }
  console.log(prose(answer.answer))
  printDoubts(answer)
}
