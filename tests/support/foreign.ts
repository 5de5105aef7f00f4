import { adminKey } from './programs.ts'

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
