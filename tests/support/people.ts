import { apiOf } from './programs.ts'

export const password = 'correct horse battery'

const headers = { authorization: '', 'x-postern-csrf': '1' }
const sessionIn = (reply) => ({ ...headers, cookie: reply.headers.get('set-cookie').split(';')[0] })

/** Invites a member to the first workspace. `session` is the headers that it calls with. */
export async function signUpMember({ api }) {
  const { url } = (await api.post('/invitations', { email: 'member@example.com' })).body
  const joined = await api.post('/invitations/accept', { token: new URL(url).hash.slice(1), password }, { headers })
  return { id: joined.body.user.id, session: sessionIn(joined) }
}

/** Uses the printed link. `newWorkspace()` gives another workspace's `id`, an admin `key` and its `api`. */
export async function signUpOwner(plane) {
  const email = 'owner@example.com'
  const [, token] = await plane.says(/\/setup#(\S+)/)
  const signedUp = await plane.api.post('/setup', { token, email, name: 'Owner', password }, { headers })
  const session = sessionIn(signedUp)

  async function newWorkspace() {
    const { id } = (await plane.api.post('/workspaces', { name: 'Another' }, { headers: session })).body
    const within = { headers: { ...session, 'x-postern-workspace': id } }
    const { key } = (await plane.api.post('/keys', { name: 'admin', role: 'admin' }, within)).body
    return { id, key, api: apiOf(plane.url, key) }
  }
  return { id: signedUp.body.user.id, email, newWorkspace }
}
