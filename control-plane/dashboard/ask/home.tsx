import './ask.css'
import { useQuery } from '@tanstack/react-query'
import { DatabaseZap } from 'lucide-react'
import { useState } from 'react'
import { Link, Redirect } from 'wouter'
import { queryClient } from '../api/client.ts'
import { recall, remember } from '../api/preferences.ts'
import { databasesQuery, type Database } from '../api/queries.ts'
import { useSession } from '../api/session.ts'
import { StatusNotice } from '../databases/status.tsx'
import { LazyWorkbench } from '../sql/lazy-workbench.tsx'
import { SelectField } from '../ui/fields.tsx'
import { Page, useTitle } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Composer } from './composer.tsx'
import { startConversation } from './conversation.ts'
import { QuestionList } from './question-list.tsx'
import { useStarters } from './suggestions.ts'

type Mode = 'question' | 'sql'

export function HomePage({ mode }: { mode: Mode }) {
  const [chosen, setChosen] = useState(() => recall('database'))
  useTitle(mode === 'sql' ? 'SQL' : 'Ask')

  function choose(name: string) {
    setChosen(name)
    remember('database', name)
  }

  return (
    <Loaded query={useQuery(databasesQuery)}>
      {(databases) => {
        const database =
          databases.find(({ name }) => name === chosen) ??
          databases.find(({ status, agent }) => agent && status === 'ready') ??
          databases[0]
        if (!database) return <NoDatabase />
        const options = databases.map(({ name }) => ({ value: name, label: name }))
        return (
          <div className="home stack" data-mode={mode}>
            <h1>{mode === 'sql' ? 'Write SQL' : 'What do you want to know?'}</h1>
            <div className="home-choices">
              <SelectField label="Database" hideLabel value={database.name} options={options} onChange={choose} />
              <nav className="segments" aria-label="Mode">
                <Link href="/" aria-current={mode === 'question' ? 'page' : undefined}>
                  Question
                </Link>
                <Link href="/sql" aria-current={mode === 'sql' ? 'page' : undefined}>
                  SQL
                </Link>
              </nav>
            </div>
            <StatusNotice database={database} />
            {mode === 'sql' ? <SqlMode key={database.id} database={database} /> : <QuestionMode database={database} />}
          </div>
        )
      }}
    </Loaded>
  )
}

function QuestionMode({ database }: { database: Database }) {
  const onAsk = (question: string) => startConversation(database, question)
  return (
    <>
      <Composer database={database} label="Ask a question" onAsk={onAsk} />
      <QuestionList label="Suggested questions" questions={useStarters(database)} onAsk={onAsk} />
    </>
  )
}

// In the query cache, a draft outlives a visit to another page but not the session.
const draftKey = ['sql-draft']
queryClient.setQueryDefaults(draftKey, { gcTime: Infinity })

function SqlMode({ database }: { database: Database }) {
  const initial = queryClient.getQueryData<string>(draftKey) ?? ''
  return (
    <LazyWorkbench database={database} initial={initial} onChange={(sql) => queryClient.setQueryData(draftKey, sql)} />
  )
}

function NoDatabase() {
  if (useSession().isAdmin) return <Redirect to="/start" replace />
  return (
    <Page title="Ask">
      <Empty icon={DatabaseZap} title="There is no database to ask yet">
        An owner or an admin of this workspace can add one.
      </Empty>
    </Page>
  )
}
