import stringWidth from 'string-width'
import { printable, styled } from './terminal.ts'

export interface Column {
  name: string
  kind?: string
}

/** Beyond this, a cell juts out rather than widen its whole column. It is never cut. */
const widestColumn = 80

function textOf(value: unknown): string {
  if (value === null || value === undefined) return 'NULL'
  return printable(typeof value === 'string' ? value : JSON.stringify(value))
}

/** An aligned table: numbers to the right, and wide scripts by their true width. */
export function formatTable(columns: Column[], rows: unknown[][]): string {
  const header = columns.map(({ name }) => printable(name))
  const cells = rows.map((row) => row.map(textOf))
  const widths = header.map((name, index) =>
    cells.reduce(
      (width, row) => Math.max(width, Math.min(stringWidth(row[index] ?? ''), widestColumn)),
      stringWidth(name),
    ),
  )
  const line = (texts: string[]) =>
    texts
      .map((text, index) => {
        const padding = ' '.repeat(Math.max(0, (widths[index] ?? 0) - stringWidth(text)))
        if (columns[index]?.kind === 'number') return padding + text
        return index === texts.length - 1 ? text : text + padding
      })
      .join('  ')
  const rule = widths.map((width) => '─'.repeat(width)).join('  ')
  return [styled('bold', line(header)), styled('dim', rule), ...cells.map(line)].join('\n')
}
