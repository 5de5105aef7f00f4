import type { JWTVerifyGetKey } from 'jose'
import { sql, type Selectable } from 'kysely'
import { LRUCache } from 'lru-cache'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import { briefCache } from '../../store/brief-cache.ts'
import { conflict, isUuid, type Page } from '../../store/store.ts'
import type { CallerTables } from '../../store/tables/callers.ts'
import type { Foundation } from '../foundation.ts'
import { checkTenantUrl, tenantFetch } from '../public-fetch.ts'
import type { Scope } from '../scope.ts'
import { cachedKeySet, fetchKeySet } from './key-sets.ts'

export type Issuers = ReturnType<typeof createIssuers>
type Issuer = Selectable<CallerTables['issuers']>

interface Settings extends Scope {
  audiences: string[]
  jwksUrl?: string
  secret?: string
}

/** Pinned by the kind of key, so that a public key can never be taken for a secret. */
const algorithms = {
  secret: ['HS256', 'HS384', 'HS512'],
  jwks: ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'],
}

const shown = ['id', 'issuer', 'audiences', 'jwksUrl', 'databases', 'actions', 'createdAt'] as const

const secretContext = (workspaceId: string, issuer: string) => JSON.stringify(['issuer', workspaceId, issuer])

/** The applications and identity providers whose tokens a workspace takes. */
export function createIssuers({ store, secret, allowPrivateUrls }: Foundation) {
  const fetch = tenantFetch(allowPrivateUrls)
  const records = briefCache<Issuer>()
  // By issuer and not by URL, so that no workspace has a say in when another's keys are fetched.
  const keySets = new LRUCache<string, JWTVerifyGetKey>({ max: 1000 })

  async function checkJwks(url: URL): Promise<void> {
    await checkTenantUrl(url, allowPrivateUrls)
    if (url.protocol !== 'https:' && !allowPrivateUrls) {
      throw new PosternError('invalid_request', 'The JWKS URL must use https, or anyone on the way could forge tokens.')
    }
    await fetchKeySet(url, fetch).catch((error: unknown) => {
      throw new PosternError('invalid_request', `The JWKS URL cannot be used. ${messageOf(error)}`)
    })
  }

  /** The columns for the kind of key that is given, which replaces the other kind. */
  async function keyColumns(workspaceId: string, issuer: string, { jwksUrl, secret: shared }: Partial<Settings>) {
    if (jwksUrl && shared) throw new PosternError('invalid_request', 'Give "jwksUrl" or "secret", not both.')
    if (shared) return { jwksUrl: null, encryptedSecret: secret.encrypt(shared, secretContext(workspaceId, issuer)) }
    if (!jwksUrl) return undefined
    await checkJwks(new URL(jwksUrl))
    return { jwksUrl, encryptedSecret: null }
  }

  const issuersOf = (workspaceId: string) => store.selectFrom('issuers').where('workspaceId', '=', workspaceId)
  const unknown = (id: string) => new PosternError('not_found', `There is no issuer with the id "${id}".`)

  return {
    find: (workspaceId: string, issuer: string) =>
      records.get(`${workspaceId}/${issuer}`, () =>
        issuersOf(workspaceId).selectAll().where('issuer', '=', issuer).executeTakeFirst(),
      ),

    /** What its tokens are verified with. */
    keyOf({ id, revision, workspaceId, issuer, jwksUrl, encryptedSecret }: Issuer) {
      if (jwksUrl === null) {
        const shared = Buffer.from(secret.decrypt(encryptedSecret ?? '', secretContext(workspaceId, issuer)))
        return { key: () => shared, algorithms: algorithms.secret }
      }
      const key = keySets.get(`${id}/${revision}`) ?? cachedKeySet(() => fetchKeySet(new URL(jwksUrl), fetch))
      keySets.set(`${id}/${revision}`, key)
      return { key, algorithms: algorithms.jwks }
    },

    list: (workspaceId: string, { limit, after = '' }: Page) =>
      issuersOf(workspaceId).select(shown).where('issuer', '>', after).orderBy('issuer').limit(limit).execute(),

    async create(workspaceId: string, issuer: string, settings: Settings) {
      const { audiences, databases, actions } = settings
      const key = await keyColumns(workspaceId, issuer, settings)
      if (!key) throw new PosternError('invalid_request', 'Give "jwksUrl" or "secret", to check signatures with.')
      return store
        .insertInto('issuers')
        .values({ workspaceId, issuer, audiences, databases, actions, ...key })
        .returning(shown)
        .executeTakeFirstOrThrow()
        .catch(conflict(`This workspace already has the issuer "${issuer}". Add an audience to that one.`))
    },

    async update(workspaceId: string, id: string, changes: Partial<Settings>) {
      const { audiences, databases, actions } = changes
      const found =
        isUuid(id) && (await issuersOf(workspaceId).select('issuer').where('id', '=', id).executeTakeFirst())
      if (!found) throw unknown(id)
      const key = await keyColumns(workspaceId, found.issuer, changes)
      const updated = await store
        .updateTable('issuers')
        .set({ audiences, databases, actions, ...key, revision: sql`revision + 1` })
        .where('id', '=', id)
        .returning(shown)
        .executeTakeFirstOrThrow(() => unknown(id))
      records.clear()
      return updated
    },

    async remove(workspaceId: string, id: string): Promise<{ issuer: string }> {
      if (!isUuid(id)) throw unknown(id)
      const removed = await store
        .deleteFrom('issuers')
        .where((where) => where.and({ workspaceId, id }))
        .returning('issuer')
        .executeTakeFirstOrThrow(() => unknown(id))
      records.clear()
      return removed
    },
  }
}
