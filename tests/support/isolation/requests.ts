// A valid request for each route of the OpenAPI document, aimed at the seeded tenant's own ids and names.
import { needOf } from './needs.ts'
import { question, sql } from './tenant.ts'

/** By the segment before it, since `{id}` and `{name}` mean many things. */
const pathParameters = (ids) => ({
  'agents/{agent}': ids.agent,
  'conversations/{id}': 'chat',
  'database/{db}': 'ledger',
  'databases/{name}': 'ledger',
  'dataset-tables/{id}': ids.table,
  'downloads/{file}': 'none',
  'hooks/{id}': ids.webhook,
  'invitations/{id}': ids.invitation,
  'issuers/{id}': ids.issuer,
  'keys/{id}': ids.key,
  'members/{id}': ids.member,
  'models/{model}': 'ledger',
  'providers/{name}': 'model',
  'results/{token}': 'none',
  'saved-queries/{name}': 'report',
  'sqlQueryEngine/{chatID}': 'chat',
  'sqlQueryEvaluation/{chatID}': 'chat',
  'sqlQueryGeneration/{chatID}': 'chat',
  'tables/{table}': 'accounts',
  'tokens/{tokenId}': ids.agentToken,
  'versions/{version}': '1',
  'webhooks/{name}': 'inbound',
})

/** For the required members of a body. */
const members = (ids) => ({
  audiences: ['app'],
  baseDescription: question,
  basePrompt: question,
  baseQuery: sql,
  claims: {},
  current: 'not the password',
  database: 'ledger',
  days: 30,
  email: 'new@example.com',
  issuer: 'new',
  messages: [{ role: 'user', content: question }],
  model: 'ledger',
  name: 'new',
  password: 'a password that is long enough',
  policies: [],
  prompt: question,
  query: question,
  question,
  role: 'member',
  rules: [],
  sql,
  tables: { accounts: ids.table },
  text: 'list',
  token: 'none',
})

/** For routes whose required members are not all that they need, or not all that could reach the tenant. */
const bodies = (ids, { databaseUrl, providerUrl }) => ({
  'POST /api/v1/query': { sql },
  'POST /api/v1/check': { database: 'ledger' },
  'POST /api/v1/databases': { agent: ids.agent, url: databaseUrl },
  'PUT /api/v1/databases/{name}/schema': { default_engine: { type: 'postgres' }, schema: { tables: [] } },
  'PUT /api/v1/databases/{name}/knowledge': { examples: [{ question: 'an example', sql }] },
  'POST /api/v1/databases/{name}/policies/preview': { as: { key: ids.key }, sql },
  'PUT /api/v1/providers/{name}': { kind: 'compatible', baseUrl: providerUrl, model: 'new' },
  'PATCH /api/v1/workspace': { defaultDatabase: 'ledger' },
  'POST /api/v1/issuers': { secret: 'another secret of more than 32 characters' },
  'POST /api/v1/webhooks': { savedQuery: 'report' },
  'PUT /api/v1/webhooks/{name}': { savedQuery: 'report' },
  'POST /mcp': { jsonrpc: '2.0', id: 1, method: 'tools/list' },
  'POST /translate': {
    schemas: [
      { name: { key: 'car', description: 'car' }, fields: [{ key: 'price', description: 'price', domain: 'NUMBER' }] },
    ],
    actions: { query: {} },
  },
})

/** Given whenever a route takes them, required or not. */
const queryParameters = (ids) => ({ database: 'ledger', datasetId: ids.database, question: 'an example' })

/** MCP is one route with many tools behind it. `listing` is that route's request, and `tools` what it gives. */
export function toolRequestsFor(listing, tools) {
  const given = { database: 'ledger', question, query: question, sql, tables: ['accounts'] }
  return tools.map(({ name, inputSchema }) => {
    const taken = Object.entries(given).filter(([key]) => key in (inputSchema.properties ?? {}))
    const params = { name, arguments: Object.fromEntries(taken) }
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params })
    return { ...listing, name: `${listing.name} ${name}`, body }
  })
}

/** Throws for a route that it cannot fill in, so that none goes unwalked. */
export function requestsFor(document, ids, urls) {
  return Object.entries(document.paths).flatMap(([template, operations]) =>
    Object.entries(operations).map(([verb, { parameters = [], requestBody, security }]) => {
      const method = verb.toUpperCase()
      const name = `${method} ${template}`
      function known(values, key) {
        if (values[key] === undefined) throw new Error(`Teach ${import.meta.filename} a value for "${key}" of ${name}.`)
        return values[key]
      }

      const path = template.replace(
        /([^/]+)\/\{\w+\}/g,
        (key, before) => `${before}/${known(pathParameters(ids), key)}`,
      )
      const query = parameters
        .filter((each) => each.in === 'query' && (each.required || each.name in queryParameters(ids)))
        .map((each) => [each.name, known(queryParameters(ids), each.name)])
      const own = bodies(ids, urls)[name]
      const required = requestBody?.content['application/json']?.schema.required ?? []
      const filled = required.map((key) => [key, known({ ...members(ids), ...own }, key)])
      return {
        name,
        method,
        need: needOf(name),
        isDocumentedAsOpen: security?.length === 0,
        path,
        query: new URLSearchParams(query).toString(),
        body: requestBody && JSON.stringify({ ...Object.fromEntries(filled), ...own }),
      }
    }),
  )
}
