import { Route, Switch } from 'wouter'
import { useLocationProperty } from 'wouter/use-browser-location'
import { Invitation } from './invitation.tsx'
import { Setup } from './setup.tsx'
import { SignIn } from './sign-in.tsx'

export default function SignInPages() {
  // A link's secret is in the fragment, which the browser sends to no server.
  const token = useLocationProperty(() => location.hash.slice(1))
  return (
    <Switch>
      <Route path="/setup">
        <Setup token={token} />
      </Route>
      <Route path="/invitation">
        <Invitation token={token} />
      </Route>
      <Route component={SignIn} />
    </Switch>
  )
}
