import './settings.css'
import { Redirect, Route, Switch } from 'wouter'
import { useSession } from '../api/session.ts'
import { Page } from '../ui/page.tsx'
import { NavTabs } from '../ui/tabs.tsx'
import { Account } from './account.tsx'
import { AgentPage } from './agent.tsx'
import { Agents } from './agents.tsx'
import { EndUsers } from './end-users.tsx'
import { Keys } from './keys.tsx'
import { Limits } from './limits.tsx'
import { Members } from './members.tsx'
import { Providers } from './providers.tsx'
import { Workspace } from './workspace.tsx'

const tabs = [
  { href: '/settings/agents', label: 'Agents', component: Agents, isForAdmins: true },
  { href: '/settings/keys', label: 'API keys', component: Keys, isForAdmins: true },
  { href: '/settings/end-users', label: 'End users', component: EndUsers, isForAdmins: true },
  { href: '/settings/limits', label: 'Limits', component: Limits, isForAdmins: true },
  { href: '/settings/models', label: 'Models', component: Providers, isForAdmins: true },
  { href: '/settings/members', label: 'Members', component: Members, isForAdmins: true },
  { href: '/settings/workspace', label: 'Workspace', component: Workspace },
  { href: '/settings/account', label: 'Account', component: Account },
]

export default function SettingsPages() {
  const { isAdmin } = useSession()
  const allowed = tabs.filter(({ isForAdmins }) => isAdmin || !isForAdmins)
  return (
    <Switch>
      {isAdmin && <Route path="/settings/agents/:id">{({ id }) => <AgentPage id={id} />}</Route>}
      <Route>
        <Page title="Settings">
          <NavTabs label="Settings" links={allowed} />
          <Switch>
            {allowed.map(({ href, component }) => (
              <Route key={href} path={href} component={component} />
            ))}
            <Redirect to={isAdmin ? '/settings/agents' : '/settings/account'} replace />
          </Switch>
        </Page>
      </Route>
    </Switch>
  )
}
