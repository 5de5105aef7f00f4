import './grid.css'
import { useVirtualizer } from '@tanstack/react-virtual'
import { ArrowDown, ArrowUp } from 'lucide-react'
import { memo, useMemo, useRef, useState } from 'react'
import type { Shapes } from '../api/client.ts'
import { moveAmongItems } from '../ui/arrow-keys.ts'
import { Dialog } from '../ui/dialog.tsx'
import { sorted, textOf, widthOf, type Order } from './cells.ts'

export interface Rows {
  columns: Shapes['Column'][]
  rows: unknown[][]
  truncated: boolean
  stats: Record<string, number>
}

const rowHeight = 32

/** A result. Only the rows in sight are in the page. */
export function Grid({ result: { columns, rows: given, truncated } }: { result: Rows }) {
  const scroller = useRef<HTMLDivElement>(null)
  const [order, setOrder] = useState<Order>()
  const [opened, setOpened] = useState<number>()
  const rows = useMemo(() => (order ? sorted(given, order) : given), [given, order])
  const layout = useMemo(() => {
    const widths = columns.map((column, index) => `minmax(calc(${widthOf(column, index, given)}ch + 26px), 1fr)`)
    return { gridTemplateColumns: `calc(${String(given.length).length}ch + 26px) ${widths.join(' ')}` }
  }, [columns, given])
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    paddingStart: rowHeight,
    overscan: 12,
  })

  function sortBy(index: number, kind: Order['kind']) {
    if (order?.index !== index) setOrder({ index, kind, direction: 'ascending' })
    else setOrder(order.direction === 'ascending' ? { ...order, direction: 'descending' } : undefined)
  }

  return (
    <div ref={scroller} className="grid" role="table" aria-label="Result" aria-rowcount={rows.length + 1} tabIndex={0}>
      <div role="rowgroup" onKeyDown={moveAmongItems} style={{ ...layout, height: virtualizer.getTotalSize() }}>
        <div role="row" aria-rowindex={1} className="grid-head">
          <div role="columnheader">
            <span className="visually-hidden">Row</span>
          </div>
          {columns.map(({ name, type, kind }, index) => {
            const direction = order?.index === index ? order.direction : undefined
            return (
              <div key={index} role="columnheader" aria-sort={direction} data-kind={kind} title={`${name}: ${type}`}>
                {/* The largest of some rows would pass for the largest of all. */}
                <button type="button" disabled={truncated} onClick={() => sortBy(index, kind)}>
                  <span className="truncate">{name}</span>
                  {direction && (direction === 'ascending' ? <ArrowUp /> : <ArrowDown />)}
                </button>
              </div>
            )
          })}
        </div>
        {virtualizer.getVirtualItems().map(({ index }) => (
          <Row
            key={index}
            index={index}
            row={rows[index]}
            columns={columns}
            isTabStop={index === virtualizer.range?.startIndex}
            onOpen={setOpened}
          />
        ))}
      </div>
      {opened !== undefined && (
        <Dialog title={`Row ${opened + 1}`} onClose={() => setOpened(undefined)} wide>
          <dl className="record">
            {columns.map(({ name }, index) => (
              <div key={index}>
                <dt className="muted">{name}</dt>
                <dd className={rows[opened]?.[index] === null ? 'null' : undefined}>{textOf(rows[opened]?.[index])}</dd>
              </div>
            ))}
          </dl>
        </Dialog>
      )}
    </div>
  )
}

interface RowProps {
  index: number
  row?: unknown[]
  columns: Rows['columns']
  isTabStop: boolean
  onOpen: (index: number) => void
}

const Row = memo(function Row({ index, row, columns, isTabStop, onOpen }: RowProps) {
  return (
    <div
      role="row"
      aria-rowindex={index + 2}
      style={{ top: (index + 1) * rowHeight }}
      onDoubleClick={() => onOpen(index)}
    >
      <div role="rowheader">
        <button
          type="button"
          data-item
          tabIndex={isTabStop ? 0 : -1}
          aria-label={`Open row ${index + 1}`}
          onClick={() => onOpen(index)}
        >
          {index + 1}
        </button>
      </div>
      {row?.map((value, at) => (
        <div key={at} role="cell" data-kind={columns[at]?.kind} className={value === null ? 'null' : undefined}>
          {textOf(value).slice(0, 300)}
        </div>
      ))}
    </div>
  )
})
