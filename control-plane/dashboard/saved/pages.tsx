import { Redirect, Route, Switch } from 'wouter'
import { usePathname } from 'wouter/use-browser-location'
import { useSession } from '../api/session.ts'
import { pathPart } from '../ui/address.ts'
import { Page } from '../ui/page.tsx'
import { NavTabs } from '../ui/tabs.tsx'
import { QueryList } from './query-list.tsx'
import { QueryPage } from './query-page.tsx'
import { WebhookList } from './webhooks/list.tsx'
import { WebhookPage } from './webhooks/page.tsx'

const tabs = [
  { href: '/saved', label: 'Queries' },
  { href: '/saved/webhooks', label: 'Webhooks' },
]

export default function SavedPages() {
  const { isAdmin } = useSession()
  const name = pathPart(usePathname(), 3)
  return (
    <Switch>
      <Route path="/saved/queries/*">
        <QueryPage name={name} />
      </Route>
      {isAdmin && (
        <Route path="/saved/webhooks/*">
          <WebhookPage name={name} />
        </Route>
      )}
      <Route>
        <Page title="Saved">
          {isAdmin && <NavTabs label="Saved" links={tabs} />}
          <Switch>
            <Route path="/saved" component={QueryList} />
            {isAdmin && <Route path="/saved/webhooks" component={WebhookList} />}
            <Redirect to="/saved" replace />
          </Switch>
        </Page>
      </Route>
    </Switch>
  )
}
