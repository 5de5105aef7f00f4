import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { jsonSchemaTransform, jsonSchemaTransformObject } from 'fastify-type-provider-zod'
import { version } from '../../shared/version.ts'
import { problem } from './problems.ts'
import type { Api } from './routes.ts'

const failure = { description: 'A failure.', content: { 'application/problem+json': { schema: problem } } }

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
    transformObject: jsonSchemaTransformObject,
  })
  await api.register(swaggerUi, { routePrefix: '/docs', staticCSP: true, theme: { title: 'Postern API' } })
  api.get('/openapi.json', { schema: { hide: true } }, () => api.swagger())
}
