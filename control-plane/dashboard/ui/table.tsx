import './table.css'
import type { ReactNode } from 'react'

interface Column<Row> {
  header: string
  cell: (row: Row) => ReactNode
  /** `actions` is narrow, at the end, and its header is for screen readers alone. `detail` is left out on a phone. */
  kind?: 'actions' | 'detail'
}

interface Props<Row> {
  label: string
  columns: Column<Row>[]
  rows: readonly Row[]
  keyOf: (row: Row, index: number) => string | number
}

/** A list of things, such as agents or keys. */
export function Table<Row>({ label, columns, rows, keyOf }: Props<Row>) {
  return (
    <div className="table" role="group" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(({ header, kind }) => (
              <th key={header} scope="col" data-kind={kind}>
                <span className={kind === 'actions' ? 'visually-hidden' : undefined}>{header}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf(row, index)}>
              {columns.map(({ header, kind, cell }) => (
                <td key={header} data-kind={kind}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}
