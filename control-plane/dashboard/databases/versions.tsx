import './versions.css'
import { useInfiniteQuery } from '@tanstack/react-query'
import { ChevronRight, History } from 'lucide-react'
import { useState } from 'react'
import { api, refresh, type Shapes } from '../api/client.ts'
import { named, type Database } from '../api/queries.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { Time, counted } from '../ui/format.tsx'
import { Badge, Empty, ErrorNotice, Loading } from '../ui/states.tsx'

type Version = Shapes['SchemaVersion']

export function VersionsTab({ database }: { database: Database }) {
  const [restoring, setRestoring] = useState<number>()
  const { data, error, refetch, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery({
    queryKey: ['versions', database.id, database.schemaVersion],
    initialPageParam: 0,
    queryFn: ({ pageParam, signal }) =>
      api.get('/api/v1/databases/{name}/schema/versions', {
        params: { ...named(database), query: { limit: 20, after: pageParam || undefined } },
        signal,
      }),
    getNextPageParam: ({ next }) => (next ? Number(next) : undefined),
  })
  if (!data) return error ? <ErrorNotice error={error} onRetry={refetch} /> : <Loading />
  const versions = data.pages.flatMap((page) => page.data)
  if (versions.length === 0)
    return (
      <Empty icon={History} title="No versions yet">
        Each discovery that finds a change, and each edit, makes one.
      </Empty>
    )

  async function restore(version: number) {
    const params = { path: { name: database.name, version } }
    const { document } = await api.get('/api/v1/databases/{name}/schema/versions/{version}', { params })
    await api.put('/api/v1/databases/{name}/schema', { params: named(database), body: document })
    await refresh('databases')
  }

  return (
    <div className="stack readable">
      <ol className="versions">
        {versions.map((version, index) => (
          <VersionView
            key={version.version}
            version={version}
            isCurrent={index === 0}
            onRestore={() => setRestoring(version.version)}
          />
        ))}
      </ol>
      <ErrorNotice error={error} />
      {hasNextPage && (
        <Button busy={isFetchingNextPage} onClick={() => void fetchNextPage()}>
          Show earlier ones
        </Button>
      )}
      {restoring !== undefined && (
        <ConfirmDialog
          title={`Restore version ${restoring}?`}
          action="Restore"
          onConfirm={() => restore(restoring)}
          onClose={() => setRestoring(undefined)}
        >
          Its schema is saved as a new version. The ones since stay in this list.
        </ConfirmDialog>
      )}
    </div>
  )
}

const pageSize = 100

function VersionView({
  version,
  isCurrent,
  onRestore,
}: {
  version: Version
  isCurrent: boolean
  onRestore: () => void
}) {
  const [isOpen, setOpen] = useState(isCurrent)
  const [shown, setShown] = useState(pageSize)
  const { changes, source, createdAt } = version
  return (
    <li>
      <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary className="row">
          <ChevronRight />
          <strong>Version {version.version}</strong>
          {isCurrent && <Badge tone="good">Current</Badge>}
          <span className="muted">
            {source === 'edit' ? 'Edited' : 'Discovered'} <Time at={createdAt} /> · {counted(changes.length, 'change')}
          </span>
        </summary>
        {isOpen && (
          <div className="stack">
            <ul className="stack tight">
              {changes.slice(0, shown).map((change, index) => (
                <ChangeView key={index} change={change} />
              ))}
            </ul>
            {(shown < changes.length || !isCurrent) && (
              <div className="row">
                {shown < changes.length && (
                  <Button small onClick={() => setShown(shown + 5 * pageSize)}>
                    Show more changes
                  </Button>
                )}
                {!isCurrent && (
                  <Button small icon={History} onClick={onRestore}>
                    Restore this version
                  </Button>
                )}
              </div>
            )}
          </div>
        )}
      </details>
    </li>
  )
}

const looks = {
  added: { tone: 'good', label: 'Added' },
  removed: { tone: 'bad', label: 'Removed' },
  changed: { tone: 'neutral', label: 'Changed' },
} as const

const shownAs = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value))

function ChangeView({
  change: { type, table = 'the engine', field, property, before, after },
}: {
  change: Shapes['Change']
}) {
  return (
    <li className="change">
      <Badge tone={looks[type].tone}>{looks[type].label}</Badge>
      <div>
        <code>{field ? `${table}.${field}` : table}</code> <span className="muted">{property}</span>
        {before !== undefined && <del>{shownAs(before)}</del>}
        {after !== undefined && <ins>{shownAs(after)}</ins>}
      </div>
    </li>
  )
}
