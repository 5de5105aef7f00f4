import { adminKey } from '../support/programs.ts'

/** Calls a route outside `/api/v1`: a POST when there is a body, unless `method` says otherwise. */
export const callerOf =
  (plane, defaultKey = adminKey) =>
  async (path, body?, { key = defaultKey, method = body === undefined ? 'GET' : 'POST', headers = {} } = {}) => {
    const response = await fetch(plane.url + path, {
      method,
      headers: { ...(key && { authorization: `Bearer ${key}` }), 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    })
    const text = await response.text()
    const isJson = /json/.test(response.headers.get('content-type') ?? '')
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined }
  }

/**
 * The token of an end user of the database `vet`, who sees only the owners in Uppsala, with their names masked, and
 * the pets without their ages.
 */
export async function uppsalaUser(api) {
  const tables = { owners: { rows: 'town = :town', mask: ['name'] }, pets: { hide: ['age'] } }
  await api.put('/databases/vet/policies', { policies: [{ when: "claims.role == 'local'", tables }] })
  return (await api.post('/tokens', { claims: { sub: 'ulla', role: 'local', town: 'Uppsala' } })).body.token
}

/** What that user has done through one API, oldest first. */
export const historyOfUser = async (api, surface) =>
  (await api.get('/history?limit=1000')).body.data
    .filter((entry) => entry.caller.name === 'ulla' && entry.surface === surface)
    .toReversed()

/** A key that has used up its requests for the day. */
export async function exhaustedKey(api, plane) {
  const { id, key } = (await api.post('/keys', { name: 'exhausted' })).body
  await api.put('/limits', { rules: [{ per: 'key', only: id, unit: 'requests', max: 1, period: 'day' }] })
  await callerOf(plane, key)('/api/v1/databases')
  return key
}
