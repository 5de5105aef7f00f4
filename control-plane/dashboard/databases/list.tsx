import { useQuery } from '@tanstack/react-query'
import { DatabaseZap, Plus, Upload } from 'lucide-react'
import { Link } from 'wouter'
import { databasesQuery, engineLabels, type Database } from '../api/queries.ts'
import { useSession } from '../api/session.ts'
import { LinkButton } from '../ui/button.tsx'
import { Time } from '../ui/format.tsx'
import { Page } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { StatusBadge, databasePath } from './status.tsx'

export function DatabaseList() {
  const { isAdmin } = useSession()
  const actions = isAdmin && (
    <>
      <LinkButton href="/import-schema" icon={Upload}>
        Import a schema
      </LinkButton>
      <LinkButton href="/add-database" icon={Plus} variant="primary">
        Add a database
      </LinkButton>
    </>
  )
  return (
    <Page
      title="Databases"
      description="Postern holds their schemas. Their rows stay where they are."
      actions={actions}
    >
      <Loaded query={useQuery(databasesQuery)}>
        {(databases) =>
          databases.length > 0 ? (
            <DatabaseTable databases={databases} />
          ) : (
            <Empty
              icon={DatabaseZap}
              title="No databases yet"
              action={isAdmin && <LinkButton href="/start">Open the guide</LinkButton>}
            >
              {isAdmin
                ? 'Connect one through an agent, or import a schema to get SQL without running it.'
                : 'An owner or an admin of this workspace can add one.'}
            </Empty>
          )
        }
      </Loaded>
    </Page>
  )
}

function DatabaseTable({ databases }: { databases: Database[] }) {
  return (
    <Table
      label="Databases"
      rows={databases}
      keyOf={({ id }) => id}
      columns={[
        {
          header: 'Name',
          cell: (database) => (
            <>
              <Link href={databasePath(database)}>{database.name}</Link>
              {database.error && <p className="muted small">{database.error}</p>}
            </>
          ),
        },
        { header: 'Status', cell: (database) => <StatusBadge database={database} /> },
        { header: 'Engine', cell: ({ engine }) => engineLabels[engine] },
        { header: 'Agent', kind: 'detail', cell: ({ agent }) => agent ?? '–' },
        { header: 'Schema read', kind: 'detail', cell: ({ checkedAt }) => (checkedAt ? <Time at={checkedAt} /> : '–') },
      ]}
    />
  )
}
