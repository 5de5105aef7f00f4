// Who may use each route, stated apart from the routes themselves. One that is not listed must need an admin.

const routesThatNeed = {
  nothing: [
    'GET /healthz',
    'GET /readyz',
    'GET /ping',
    'GET /install.sh',
    'GET /install.ps1',
    'GET /downloads/{file}',
    'GET /api/v1/session',
    'POST /api/v1/session',
    'DELETE /api/v1/session',
    'GET /api/v1/setup',
    // These have a secret of their own: a link's token, or a signature.
    'POST /api/v1/setup',
    'POST /api/v1/invitations/accept',
    'POST /api/v1/invitations/preview',
    'GET /api/v1/results/{token}',
    'POST /api/v1/hooks/{id}',
  ],
  caller: [
    'GET /api/v1/caller',
    'GET /api/v1/databases',
    'GET /api/v1/databases/{name}',
    'GET /v1/models',
    'GET /v1/models/{model}',
    'POST /mcp',
  ],
  ask: [
    'POST /api/v1/ask',
    'GET /api/v1/conversations',
    'GET /api/v1/conversations/{id}',
    'DELETE /api/v1/conversations/{id}',
    'POST /v1/chat/completions',
    'POST /v1/completions',
    'POST /inference/sqlQueryEngine/{chatID}',
    'POST /_api/database/{db}/nl',
  ],
  translate: [
    'POST /api/v1/translate',
    'POST /translate',
    'POST /queries/translate',
    'POST /inference/sqlQueryGeneration/{chatID}',
  ],
  query: [
    'POST /api/v1/query',
    'POST /api/v1/explain',
    'POST /api/v1/check',
    'POST /queries',
    'POST /queries/explain',
    'POST /inference/sqlQueryEvaluation/{chatID}',
  ],
  schema: [
    'POST /api/v1/suggest',
    'GET /api/v1/databases/{name}/schema',
    'GET /api/v1/databases/{name}/knowledge',
    'POST /api/v1/databases/{name}/search',
    'GET /dataset-tables',
    'GET /dataset-tables/{id}',
    'GET /dataset-tables/{id}/schema',
    'GET /dataset-tables/{id}/schema/versions',
    'GET /dataset-tables/{id}/indexes',
  ],
  run: [
    'GET /api/v1/saved-queries',
    'GET /api/v1/saved-queries/{name}',
    'POST /api/v1/saved-queries/{name}/run',
    'GET /api/v1/saved-queries/{name}/watch',
  ],
  member: [
    'GET /api/v1/workspace',
    'GET /api/v1/providers',
    'GET /api/v1/history',
    'GET /api/v1/history/export',
    'GET /api/v1/history/usage',
    'GET /api/v1/history/retention',
  ],
  minter: ['POST /api/v1/tokens'],
  person: ['PATCH /api/v1/account', 'PUT /api/v1/account/password'],
  owner: ['POST /api/v1/workspaces'],
}

export const listedRoutes = Object.values(routesThatNeed).flat()

export const needOf = (name) => Object.entries(routesThatNeed).find(([, all]) => all.includes(name))?.[0] ?? 'admin'
