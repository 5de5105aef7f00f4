import type { JSONColumnType } from 'kysely'

export interface PolicyTables {
  /** One row holds all of a database's policies, since their order matters. */
  policies: {
    databaseId: string
    /** Rises with each save, which is how every replica's cache notices. */
    version: number
    policies: JSONColumnType<object[]>
    /** The columns that each listed table had when they were saved. */
    knownColumns: JSONColumnType<[table: string, columns: string[]][]>
  }
}
