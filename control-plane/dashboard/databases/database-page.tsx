import { useMutation, useQuery } from '@tanstack/react-query'
import { DatabaseZap, Download, MessageSquare, RefreshCw, Upload } from 'lucide-react'
import { useState } from 'react'
import { navigate, usePathname } from 'wouter/use-browser-location'
import { api, refresh } from '../api/client.ts'
import { remember } from '../api/preferences.ts'
import { databasesQuery, engineLabels, named, type Database } from '../api/queries.ts'
import { useSession } from '../api/session.ts'
import { pathPart } from '../ui/address.ts'
import { Button, LinkButton } from '../ui/button.tsx'
import { Time, counted } from '../ui/format.tsx'
import { ActionsMenu, MenuItem } from '../ui/menu.tsx'
import { Page } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { NavTabs } from '../ui/tabs.tsx'
import { toast, toastError } from '../ui/toast.tsx'
import { KnowledgeTab } from './knowledge/tab.tsx'
import { PoliciesTab } from './policies/tab.tsx'
import { ImportDialog, exportSchema } from './schema-file.tsx'
import { SchemaTab } from './schema/tab.tsx'
import { SettingsTab } from './settings.tsx'
import { StatusBadge, StatusNotice, databasePath } from './status.tsx'
import { VersionsTab } from './versions.tsx'

const tabs = [
  { part: '', label: 'Schema', Tab: SchemaTab, isOpenToAll: true },
  { part: 'knowledge', label: 'Knowledge', Tab: KnowledgeTab, isOpenToAll: true },
  { part: 'policies', label: 'Policies', Tab: PoliciesTab },
  { part: 'versions', label: 'Versions', Tab: VersionsTab },
  { part: 'settings', label: 'Settings', Tab: SettingsTab },
]

export function DatabasePage() {
  const path = usePathname()
  const name = pathPart(path, 2)
  return (
    <Loaded query={useQuery(databasesQuery)}>
      {(databases) => {
        const database = databases.find((one) => one.name === name)
        if (database) return <DatabaseView key={database.id} database={database} part={pathPart(path, 3)} />
        return (
          <Page title="Not found">
            <Empty
              icon={DatabaseZap}
              title={`There is no database “${name}”`}
              action={<LinkButton href="/databases">See all databases</LinkButton>}
            />
          </Page>
        )
      }}
    </Loaded>
  )
}

function DatabaseView({ database, part }: { database: Database; part: string }) {
  const { isAdmin } = useSession()
  const { name, engine, agent, checkedAt } = database
  const offered = tabs.filter(({ isOpenToAll }) => isAdmin || isOpenToAll)
  const Tab = offered.find((tab) => tab.part === part)?.Tab ?? SchemaTab
  const links = offered.map(({ part, label }) => ({ label, href: databasePath(database) + (part && `/${part}`) }))
  const description = (
    <p className="row">
      <StatusBadge database={database} />
      <span>
        {engineLabels[engine]}
        {agent && `, through ${agent}`}
        {checkedAt && (
          <>
            {' '}
            · schema read <Time at={checkedAt} />
          </>
        )}
      </span>
    </p>
  )
  return (
    <Page title={name} description={description} actions={<Actions database={database} />} width="wide">
      {database.source !== 'schema' && <StatusNotice database={database} />}
      <NavTabs label="Database" links={links} />
      <Tab database={database} />
    </Page>
  )
}

function Actions({ database }: { database: Database }) {
  const { isAdmin } = useSession()
  const [isImporting, setImporting] = useState(false)
  const rediscover = useMutation({
    mutationFn: () => api.post('/api/v1/databases/{name}/discover', { params: named(database) }),
    onSuccess: ({ changed, changes }) =>
      toast(
        changed ? `Found ${counted(changes.length, 'change')}. Your edits are kept.` : 'The schema has not changed.',
      ),
    onError: toastError,
    onSettled: () => refresh('databases'),
  })

  function ask() {
    remember('database', database.name)
    navigate('/')
  }

  return (
    <>
      {isAdmin && database.agent && (
        <Button icon={RefreshCw} busy={rediscover.isPending} onClick={() => rediscover.mutate()}>
          Rediscover
        </Button>
      )}
      <Button icon={MessageSquare} variant="primary" onClick={ask}>
        Ask
      </Button>
      <ActionsMenu label="Import or export">
        {isAdmin && (
          <MenuItem icon={Upload} onSelect={() => setImporting(true)}>
            Import a schema…
          </MenuItem>
        )}
        <MenuItem icon={Download} onSelect={() => void exportSchema(database).catch(toastError)}>
          Export the schema
        </MenuItem>
      </ActionsMenu>
      {isImporting && <ImportDialog database={database} onClose={() => setImporting(false)} />}
    </>
  )
}
