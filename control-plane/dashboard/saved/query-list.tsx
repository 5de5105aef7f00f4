import { useQuery } from '@tanstack/react-query'
import { Bookmark, Plus } from 'lucide-react'
import { useState } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { useSession } from '../api/session.ts'
import { Button } from '../ui/button.tsx'
import { Time } from '../ui/format.tsx'
import { Section } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { NameLink } from './parts.tsx'
import { queryPath, savedQueriesQuery } from './queries.ts'
import QueryDialog from './query-dialog.tsx'

export function QueryList() {
  const { isAdmin } = useSession()
  const [isAdding, setAdding] = useState(false)
  return (
    <Section
      title="Saved queries"
      description="SQL with a name and parameters, to run or watch from here or from an application. Each caller sees only what its policy allows."
      actions={
        isAdmin && (
          <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
            New query
          </Button>
        )
      }
    >
      <Loaded query={useQuery(savedQueriesQuery)}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={Bookmark} title="No saved queries yet">
              {isAdmin ? 'Press Save on any answer, or in the SQL editor.' : 'An admin can save any answer as one.'}
            </Empty>
          ) : (
            <Table
              label="Saved queries"
              rows={rows}
              keyOf={({ id }) => id}
              columns={[
                {
                  header: 'Name',
                  cell: ({ name, description }) => <NameLink href={queryPath(name)} name={name} detail={description} />,
                },
                { header: 'Database', cell: ({ database }) => database },
                {
                  header: 'Parameters',
                  kind: 'detail',
                  cell: ({ params }) => params.map(({ name }) => name).join(', ') || '–',
                },
                { header: 'Changed', kind: 'detail', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
              ]}
            />
          )
        }
      </Loaded>
      {isAdding && (
        <QueryDialog initial={{}} onSaved={(name) => navigate(queryPath(name))} onClose={() => setAdding(false)} />
      )}
    </Section>
  )
}
