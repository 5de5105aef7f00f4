import { Route, Switch } from 'wouter'
import { AddDatabasePage, ImportSchemaPage } from './add.tsx'
import { DatabasePage } from './database-page.tsx'
import { DatabaseList } from './list.tsx'

export default function DatabasePages() {
  return (
    <Switch>
      <Route path="/databases" component={DatabaseList} />
      <Route path="/add-database" component={AddDatabasePage} />
      <Route path="/import-schema" component={ImportSchemaPage} />
      <Route component={DatabasePage} />
    </Switch>
  )
}
