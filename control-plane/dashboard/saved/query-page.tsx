import { useQuery } from '@tanstack/react-query'
import { BookmarkX, History, Pencil, Trash2 } from 'lucide-react'
import { useState } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { api, refresh } from '../api/client.ts'
import { named } from '../api/queries.ts'
import { useSession } from '../api/session.ts'
import { SqlText } from '../results/sql-text.tsx'
import { Button, LinkButton } from '../ui/button.tsx'
import { CopyBox } from '../ui/copy.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { counted } from '../ui/format.tsx'
import { ActionsMenu, MenuItem } from '../ui/menu.tsx'
import { Page, Section } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { isList } from './parameters.ts'
import { Facts, limitsText } from './parts.tsx'
import { queryPath, savedQueriesQuery, type SavedQuery } from './queries.ts'
import QueryDialog from './query-dialog.tsx'
import { Runner } from './runner.tsx'

export function QueryPage({ name }: { name: string }) {
  return (
    <Loaded query={useQuery(savedQueriesQuery)}>
      {(queries) => {
        const query = queries.find((each) => each.name === name)
        if (query) return <QueryView key={query.id} query={query} />
        return (
          <Page title="Not found">
            <Empty
              icon={BookmarkX}
              title={`There is no saved query “${name}”`}
              action={<LinkButton href="/saved">All saved queries</LinkButton>}
            />
          </Page>
        )
      }}
    </Loaded>
  )
}

function QueryView({ query }: { query: SavedQuery }) {
  const { name, description, database, sql, access, cacheSeconds, key, version } = query
  const [dialog, setDialog] = useState<'edit' | 'delete'>()
  const close = () => setDialog(undefined)

  async function remove() {
    await api.delete('/api/v1/saved-queries/{name}', { params: named(query) })
    navigate('/saved')
    await refresh('saved-queries')
  }

  const actions = useSession().isAdmin && (
    <>
      <LinkButton icon={History} href={`/history?savedQuery=${encodeURIComponent(name)}`}>
        History
      </LinkButton>
      <Button icon={Pencil} onClick={() => setDialog('edit')}>
        Edit
      </Button>
      <ActionsMenu label="More actions">
        <MenuItem danger icon={Trash2} onSelect={() => setDialog('delete')}>
          Delete
        </MenuItem>
      </ActionsMenu>
    </>
  )
  return (
    <Page title={name} description={description} actions={actions}>
      <Runner key={version} query={query} />
      <Section title="Definition">
        {sql !== undefined && <SqlText sql={sql} />}
        <Facts
          facts={{
            Database: database,
            Access: sql && (access ? <code>{access}</code> : 'Members, keys, and end users who may send SQL'),
            Limits: limitsText(query.limits),
            Cache: cacheSeconds ? counted(cacheSeconds, 'second') : 'None',
            Key: [key ?? []].flat().join(', '),
          }}
        />
      </Section>
      <Section title="From a program">
        <CopyBox label="command" text={commandFor(query)} />
      </Section>
      {dialog === 'edit' && (
        <QueryDialog initial={query} onSaved={(to) => navigate(queryPath(to), { replace: true })} onClose={close} />
      )}
      {dialog === 'delete' && (
        <ConfirmDialog title={`Delete ${name}?`} action="Delete query" onConfirm={remove} onClose={close}>
          Whatever runs or watches it stops working at once. This cannot be undone.
        </ConfirmDialog>
      )}
    </Page>
  )
}

/** A parameter's name is a plain word, and the query's is encoded down to its apostrophes, so a shell runs none of them. */
function commandFor({ name, params }: SavedQuery): string {
  const path = encodeURIComponent(name).replaceAll("'", '%27')
  const blanks = Object.fromEntries(params.map((each) => [each.name, isList(each) ? ['…'] : '…']))
  return [
    `curl '${location.origin}/api/v1/saved-queries/${path}/run'`,
    `-H "Authorization: Bearer $POSTERN_API_KEY" -H 'Content-Type: application/json'`,
    `-d '${JSON.stringify({ params: blanks })}'`,
  ].join(' \\\n  ')
}
