// What a token costs a small request, beside a key: `npm run bench -- callers`.
import { cpus } from 'node:os'
import { SignJWT } from 'jose'
import { cleanUp } from '../tests/support/processes.ts'
import { apiOf, startControlPlane } from '../tests/support/programs.ts'
import { compare, ratio, report, setUp } from './tunnel/rig.ts'

const [rounds, warmUp] = [500, 200]
const secret = 'a shared secret of more than 32 characters'

const issued = (sub) =>
  new SignJWT({ iss: 'app', aud: 'app', sub })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(secret))

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`)
try {
  const { createDatabase } = await setUp()
  const { api, url } = await startControlPlane({ storeUrl: await createDatabase() })
  await api.put('/limits', { rules: [] })
  await api.post('/issuers', { issuer: 'app', audiences: ['app'], secret })
  const { key } = (await api.post('/keys', { name: 'member' })).body
  const { token } = (await api.post('/tokens', { claims: { sub: 'ada' } })).body
  const users = await Promise.all(Array.from({ length: rounds + warmUp }, (_, n) => issued(`user ${n}`)))

  const taking = (credentials) => {
    let turn = 0
    return async () => {
      const { status } = await apiOf(url, credentials[turn++ % credentials.length]).get('/caller')
      if (status !== 200) throw new Error(`Got ${status}.`)
    }
  }
  const works = {
    key: taking([key]),
    minted: taking([token]),
    issued: taking([await issued('ada')]),
    unseen: taking(users),
  }
  const times = await compare(works, { rounds, warmUp })
  report('GET /caller with a minted token, to a key', ratio(times.minted, times.key))
  report("  with an issuer's token", ratio(times.issued, times.key))
  report('  with a new one each time', ratio(times.unseen, times.key))
} finally {
  await cleanUp()
}
