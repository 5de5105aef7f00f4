import { withoutRoundedNumbers } from '../../json-bodies.ts'
import type { Routes } from '../../routes.ts'
import { refuseRoutes, writeMethods } from '../refuse.ts'
import { sendFailure } from './failures.ts'
import { queryRoutes } from './queries.ts'
import { tableRoutes } from './tables.ts'

const readOnly = {
  error:
    'Postern never writes to a database. Change tables, rows and indexes in the database itself: Postern finds the changes when it next reads the schema.',
  code: 'READ_ONLY',
}

export const catalyzedRoutes: Routes = (api, services) => {
  api.setErrorHandler(sendFailure)
  withoutRoundedNumbers(api, (scope) => queryRoutes(scope, services))
  tableRoutes(api, services)
  refuseRoutes(api, writeMethods, ['/dataset-tables', '/dataset-tables/*'], (reply) => {
    void reply.code(405).header('allow', 'GET, HEAD').send(readOnly)
  })
}
