import { apiOf } from './programs.ts'

export const password = 'correct horse battery'

/** Uses the printed link. `newWorkspace()` gives another workspace's `id`, an admin `key` and its `api`. */
export async function signUpOwner(plane) {
  const email = 'owner@example.com'
  const [, token] = await plane.says(/\/setup#(\S+)/)
  const headers = { authorization: '', 'x-postern-csrf': '1' }
  const signedUp = await plane.api.post('/setup', { token, email, name: 'Owner', password }, { headers })
  const session = { ...headers, cookie: signedUp.headers.get('set-cookie').split(';')[0] }

  async function newWorkspace() {
    const { id } = (await plane.api.post('/workspaces', { name: 'Another' }, { headers: session })).body
    const within = { headers: { ...session, 'x-postern-workspace': id } }
    const { key } = (await plane.api.post('/keys', { name: 'admin', role: 'admin' }, within)).body
    return { id, key, api: apiOf(plane.url, key) }
  }
  return { email, newWorkspace }
}
