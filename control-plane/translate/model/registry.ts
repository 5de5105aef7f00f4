import { PosternError } from '../../../shared/errors.ts'
import { briefCache } from '../../store/brief-cache.ts'
import type { Secret } from '../../store/secret.ts'
import type { Store } from '../../store/store.ts'
import { defineProvider, providerSettings, type Provider, type ProviderSettings } from './providers.ts'

export type Providers = ReturnType<typeof createProviders>

interface ListedProvider extends Provider {
  source: 'workspace' | 'environment'
}

interface Dependencies {
  store: Store
  secret: Secret
  /** The operator's providers, which serve every workspace. */
  environment: Provider[]
  allowPrivateUrls: boolean
}

export function createProviders({ store, secret, environment, allowPrivateUrls }: Dependencies) {
  const lists = briefCache<ListedProvider[]>()
  /** Bound to the address, so that nobody can have a key that they cannot read sent somewhere else. */
  const keyContext = (workspaceId: string, baseUrl: string) => JSON.stringify(['provider', workspaceId, baseUrl])

  async function load(workspaceId: string): Promise<ListedProvider[]> {
    const rows = await store
      .selectFrom('providers')
      .selectAll()
      .where('workspaceId', '=', workspaceId)
      .orderBy('createdAt')
      .execute()
    const own = (isDefault: boolean) =>
      rows
        .filter((row) => row.isDefault === isDefault)
        .map(({ name, settings, encryptedKey }): ListedProvider => {
          const provider = defineProvider(name, providerSettings.parse(settings), { publicOnly: !allowPrivateUrls })
          const apiKey = encryptedKey
            ? secret.decrypt(encryptedKey, keyContext(workspaceId, provider.baseUrl))
            : undefined
          return { ...provider, apiKey, source: 'workspace' }
        })
    const shared = environment.filter(({ name }) => !rows.some((row) => row.name === name))
    return [...own(true), ...shared.map((provider) => ({ ...provider, source: 'environment' as const })), ...own(false)]
  }

  return {
    /** The providers that a workspace can use, the default one first. */
    async list(workspaceId: string): Promise<ListedProvider[]> {
      return (await lists.get(workspaceId, () => load(workspaceId))) ?? []
    },

    /** With no `apiKey`, a stored key is kept. */
    async put(workspaceId: string, name: string, given: ProviderSettings & { default: boolean }): Promise<void> {
      const { apiKey: newKey, default: isDefault, ...settings } = given
      const { baseUrl } = defineProvider(name, settings)
      const stored = (await load(workspaceId)).find((one) => one.name === name && one.source === 'workspace')
      if (!newKey && stored?.apiKey && stored.baseUrl !== baseUrl) {
        throw new PosternError(
          'invalid_request',
          'The stored key is not sent to a new address. Give apiKey again, or delete the provider first.',
        )
      }
      const apiKey = newKey ?? stored?.apiKey
      const fields = {
        // With the address spelled out, since a later version may have another default for it.
        settings: JSON.stringify({ ...settings, baseUrl }),
        encryptedKey: apiKey ? secret.encrypt(apiKey, keyContext(workspaceId, baseUrl)) : null,
        isDefault,
      }
      await store.transaction().execute(async (store) => {
        if (isDefault)
          await store
            .updateTable('providers')
            .set({ isDefault: false })
            .where('workspaceId', '=', workspaceId)
            .execute()
        await store
          .insertInto('providers')
          .values({ workspaceId, name, ...fields })
          .onConflict((clash) => clash.columns(['workspaceId', 'name']).doUpdateSet(fields))
          .execute()
      })
      lists.clear()
    },

    async delete(workspaceId: string, name: string): Promise<void> {
      const { numDeletedRows } = await store
        .deleteFrom('providers')
        .where((where) => where.and({ workspaceId, name }))
        .executeTakeFirst()
      if (numDeletedRows === 0n)
        throw new PosternError('not_found', `The workspace has no provider of its own named "${name}".`)
      lists.clear()
    },
  }
}
