import type { Routes } from '../../routes.ts'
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
  queryRoutes(api, services)
  tableRoutes(api, services)

  // In a scope of its own, where a body of any type and size is left unread: rows can come as Arrow.
  void api.register((writes, _options, done) => {
    writes.removeAllContentTypeParsers()
    writes.addContentTypeParser('*', (_request, _body, parsed) => parsed(null))
    for (const url of ['/dataset-tables', '/dataset-tables/*']) {
      writes.route({
        method: ['POST', 'PUT', 'PATCH', 'DELETE'],
        url,
        config: { needs: 'caller' },
        schema: { hide: true },
        handler: (_request, reply) => reply.code(405).header('allow', 'GET, HEAD').send(readOnly),
      })
    }
    done()
  })
}
