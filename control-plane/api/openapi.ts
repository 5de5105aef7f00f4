import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { jsonSchemaTransform, jsonSchemaTransformObject } from 'fastify-type-provider-zod'
import { version } from '../../shared/version.ts'
import { problem } from './problems.ts'
import type { Api } from './routes.ts'

const failure = { description: 'A failure.', content: { 'application/problem+json': { schema: problem } } }

const methods = ['get', 'post', 'put', 'patch', 'delete'] as const
type Operations = Partial<Record<(typeof methods)[number], { operationId?: string }>>

/**
 * Code generators name functions by these. Made of the method and the path alone, one lasts as long as its route:
 * `getAgentsByAgent` under /api/v1, and `getRootHealthz` outside it.
 */
function operationIdOf(method: string, path: string): string {
  const place = path.startsWith('/api/v1/') ? path.slice('/api/v1'.length) : `root${path}`
  const words = place.replaceAll('{', 'by/').match(/[a-z\d]+/gi) ?? []
  return method + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')
}

/** `/openapi.json` and `/docs`, from the zod schemas of the routes that are added after this. */
export async function describeApi(api: Api): Promise<void> {
  await api.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Postern', version, description: 'Ask your databases questions in plain language.' },
      components: {
        securitySchemes: {
          bearer: { type: 'http', scheme: 'bearer' },
          apiKey: { type: 'apiKey', in: 'header', name: 'x-api-key' },
        },
      },
      security: [{ bearer: [] }, { apiKey: [] }],
    },
    transform({ schema = {}, ...route }) {
      const response = Object.assign({ '4XX': failure, '5XX': failure }, schema.response)
      const isOpen = route.route.config?.needs === 'nothing'
      return jsonSchemaTransform({ ...route, schema: { ...schema, response, ...(isOpen && { security: [] }) } })
    },
    transformObject(source) {
      const document = jsonSchemaTransformObject(source)
      for (const [path, operations] of Object.entries<Operations | undefined>(document.paths ?? {})) {
        for (const method of methods) {
          if (operations?.[method]) operations[method].operationId = operationIdOf(method, path)
        }
      }
      return document
    },
  })
  await api.register(swaggerUi, { routePrefix: '/docs', staticCSP: true, theme: { title: 'Postern API' } })
  api.get('/openapi.json', { schema: { hide: true } }, () => api.swagger())
}
