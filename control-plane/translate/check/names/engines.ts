import type { EngineName } from '../../../../shared/schema/schema.ts'

/** How an engine finds what a name means. */
export interface NameRules {
  /** Two names of a column, an alias or a CTE are the same if they fold alike. */
  fold(name: string): string
  /** Where the select list's aliases can be used. `sorting` is a whole term of ORDER BY, GROUP BY or DISTINCT ON. */
  aliases: 'sorting' | 'after_where' | 'everywhere'
  /** Whether a column that two tables have must be qualified. */
  refusesAmbiguity: boolean
  /** Columns that no schema lists. Postgres also reads `t.count` as `count(t)`. */
  hiddenColumns: RegExp
  /** The engine's own tables, by their dotted name. */
  catalog: RegExp
  /** The namespace that the schema's table names leave out. Absent where it is whatever the connection names. */
  defaultNamespace?: string
}

const asWritten = (name: string) => name

export const nameRules: Record<EngineName, NameRules> = {
  postgres: {
    fold: asWritten,
    aliases: 'sorting',
    refusesAmbiguity: true,
    hiddenColumns:
      /^(ctid|[xc]m(in|ax)|tableoid)$|\.(ctid|[xc]m(in|ax)|tableoid|count|row_to_json|to_jsonb?|jsonb?_agg)$/,
    catalog: /^(pg_|information_schema\.)|\.(pg_catalog|information_schema)\./,
    defaultNamespace: 'public',
  },
  clickhouse: {
    fold: asWritten,
    aliases: 'everywhere',
    refusesAmbiguity: false,
    hiddenColumns: /(^|\.)_\w+$|^dummy$/,
    catalog: /^(system|information_schema)\./i,
  },
  bigquery: {
    fold: (name) => name.toLowerCase(),
    aliases: 'after_where',
    refusesAmbiguity: true,
    hiddenColumns: /(^|\.)_(table_suffix|partitiontime|partitiondate|file_name)$/i,
    catalog: /(^|\.)(information_schema\.|__tables__$)/i,
  },
}
