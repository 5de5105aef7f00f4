import type { Generated, JSONColumnType } from 'kysely'
import type { ErrorCode } from '../../../shared/errors.ts'
import type { Owned } from './owned.ts'

export interface SavedQueryTables {
  savedQueries: Owned & {
    name: string
    databaseId: string
    /** The rest of its definition. */
    settings: JSONColumnType<object>
    /** Rises with every change, which is how every replica's cache and watches notice. */
    version: Generated<number>
    updatedAt: Generated<Date>
  }
  webhooks: Owned & {
    name: string
    /** One of these two is set: what it runs, or where it asks. */
    savedQueryId: string | null
    databaseId: string | null
    settings: JSONColumnType<object>
    encryptedSecrets: string
    /** The member who last saw its secrets. No foreign key: it must still tell once that member is gone. */
    makerId: string | null
    /** When and why a request's signature was last refused. */
    refusedAt: Date | null
    refusal: string | null
  }
  /** Outcomes only: no parameter and no row. */
  deliveries: Owned & {
    webhookId: string
    /** The sender's id for it. */
    deliveryId: string | null
    /** A keyed hash of what was sent, where the signature does not cover the id. */
    digest: string | null
    status: Generated<'running' | 'succeeded' | 'failed'>
    error: ErrorCode | null
    rowCount: number | null
    elapsedMs: number | null
    repeats: Generated<number>
    callback: 'pending' | 'delivered' | 'failed' | 'lost' | null
    callbackAttempts: Generated<number>
    /** The HTTP status of the last attempt, if it got one. */
    callbackStatus: number | null
    /** Renewed by the replica that works on it. */
    aliveAt: Generated<Date>
  }
}
