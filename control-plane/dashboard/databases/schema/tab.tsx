import './schema.css'
import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { useVirtualizer } from '@tanstack/react-virtual'
import { Eye, Table2 } from 'lucide-react'
import { useDeferredValue, useEffect, useMemo, useRef, useState } from 'react'
import { Link } from 'wouter'
import { useSearch } from 'wouter/use-browser-location'
import type { Table } from '../../../../shared/schema/schema.ts'
import { schemaQuery, type Database } from '../../api/queries.ts'
import { moveAmongItems } from '../../ui/arrow-keys.ts'
import { TextField } from '../../ui/fields.tsx'
import { counted } from '../../ui/format.tsx'
import { Empty, Loaded } from '../../ui/states.tsx'
import { createFinder } from './columns.ts'
import { tablePath } from './edit.ts'
import { TableView } from './table.tsx'

export function SchemaTab({ database }: { database: Database }) {
  const hasSchema = database.schemaVersion > 0
  const query = useQuery({ ...schemaQuery(database), enabled: hasSchema, placeholderData: keepPreviousData })
  const wanted = new URLSearchParams(useSearch()).get('table')
  if (!hasSchema)
    return (
      <Empty icon={Table2} title="No schema yet">
        The agent reads it as soon as it can connect.
      </Empty>
    )
  return (
    <Loaded query={query}>
      {(tables) => {
        const table = tables.find(({ name }) => name === wanted) ?? tables[0]
        if (!table)
          return (
            <Empty icon={Table2} title="No tables">
              The database has none that its user may read. Grant it some, then rediscover.
            </Empty>
          )
        return (
          <div className="schema">
            <TableList database={database} tables={tables} current={table.name} />
            <TableView key={table.name} database={database} table={table} tables={tables} />
          </div>
        )
      }}
    </Loaded>
  )
}

function TableList({ database, tables, current }: { database: Database; tables: Table[]; current: string }) {
  const scroller = useRef<HTMLElement>(null)
  const [typed, setTyped] = useState('')
  const search = useDeferredValue(typed)
  const find = useMemo(() => createFinder(tables), [tables])
  const found = useMemo(() => find(search), [find, search])
  const virtualizer = useVirtualizer({
    count: found.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => 32,
    overscan: 10,
  })
  const inSight = search ? 0 : found.findIndex(({ name }) => name === current)
  useEffect(() => virtualizer.scrollToIndex(inSight), [virtualizer, inSight, search])

  return (
    <div className="table-list stack tight">
      <TextField
        label="Search tables and columns"
        hideLabel
        type="search"
        placeholder="Search tables and columns"
        value={typed}
        onChange={setTyped}
      />
      <p className="muted small" role="status">
        {search && `${found.length.toLocaleString('en')} of `}
        {counted(tables.length, 'table')}
      </p>
      <nav ref={scroller} aria-label="Tables" onKeyDown={moveAmongItems}>
        <div style={{ height: virtualizer.getTotalSize() }}>
          {virtualizer.getVirtualItems().map(({ index, start }) => {
            const table = found[index]
            return (
              table && (
                <Link
                  key={table.name}
                  href={tablePath(database, table.name)}
                  className="nav-link"
                  data-item
                  tabIndex={index === virtualizer.range?.startIndex ? 0 : -1}
                  style={{ top: start }}
                  title={table.name}
                  aria-current={table.name === current || undefined}
                >
                  {table.kind?.endsWith('view') ? <Eye /> : <Table2 />} <span className="truncate">{table.name}</span>
                </Link>
              )
            )
          })}
        </div>
      </nav>
    </div>
  )
}
