import { useQuery } from '@tanstack/react-query'
import { Compass } from 'lucide-react'
import { Suspense, lazy } from 'react'
import { Route, Switch } from 'wouter'
import { SessionContext, sessionQuery } from '../api/session.ts'
import { ConversationPage } from '../ask/conversation-page.tsx'
import { HomePage } from '../ask/home.tsx'
import { LinkButton } from '../ui/button.tsx'
import { Page } from '../ui/page.tsx'
import { Empty, Loaded, Loading } from '../ui/states.tsx'
import { Toasts } from '../ui/toast.tsx'
import { CrashBoundary } from './crash-boundary.tsx'
import { Shell } from './shell.tsx'

const FirstRun = lazy(() => import('../first-run/first-run.tsx'))
const DatabasePages = lazy(() => import('../databases/pages.tsx'))
const SavedPages = lazy(() => import('../saved/pages.tsx'))
const HistoryPage = lazy(() => import('../history/page.tsx'))
const SignInPages = lazy(() => import('../sign-in/pages.tsx'))
const SettingsPages = lazy(() => import('../settings/pages.tsx'))

export function App() {
  return (
    <CrashBoundary>
      <Suspense fallback={<Loading />}>
        <Switch>
          <Route path={/^\/(sign-in|setup|invitation)(\/|$)/} component={SignInPages} />
          <Route component={Workspace} />
        </Switch>
      </Suspense>
      <Toasts />
    </CrashBoundary>
  )
}

function Workspace() {
  return (
    <Loaded query={useQuery(sessionQuery)}>
      {(session) =>
        session ? (
          <SessionContext value={session} key={session.workspace.id}>
            <Shell>
              <Switch>
                <Route path="/">
                  <HomePage mode="question" />
                </Route>
                <Route path="/sql">
                  <HomePage mode="sql" />
                </Route>
                <Route path="/conversations/:id" component={ConversationPage} />
                <Route path={/^\/(databases(\/|$)|add-database$|import-schema$)/} component={DatabasePages} />
                <Route path="/saved/*?" component={SavedPages} />
                <Route path="/history" component={HistoryPage} />
                <Route path="/start" component={FirstRun} />
                <Route path="/settings/*?" component={SettingsPages} />
                <Route component={NotFound} />
              </Switch>
            </Shell>
          </SessionContext>
        ) : (
          <SignInPages />
        )
      }
    </Loaded>
  )
}

function NotFound() {
  return (
    <Page title="Not found">
      <Empty icon={Compass} title="There is no such page" action={<LinkButton href="/">Ask a question</LinkButton>} />
    </Page>
  )
}
