import { z } from 'zod'

// Each query walks one catalog and reaches the others by oid, so its time stays linear even when the catalogs'
// statistics are stale, as they are just after a large migration.

const isUserSchema = `nspname !~ '^pg_' AND nspname <> 'information_schema'`

export const userSchemasSql = `SELECT oid FROM pg_namespace WHERE ${isUserSchema}`

export const relations = {
  // In SQL a system table outranks one of the same name in public, so that one is never named bare.
  sql: `
    SELECT c.oid::int8, (SELECT nspname FROM pg_namespace WHERE oid = relnamespace) AS schema, relname AS name,
      relkind AS kind, obj_description(c.oid, 'pg_class') AS description,
      CASE WHEN relname ~ '^pg_' THEN to_regclass(format('pg_catalog.%I', relname)) IS NOT NULL ELSE false END AS shadowed,
      CASE WHEN relispartition THEN (SELECT inhparent::int8 FROM pg_inherits WHERE inhrelid = c.oid) END AS parent,
      CASE WHEN relkind IN ('v', 'p') THEN NULL
        WHEN reltuples > 0 THEN reltuples::int8
        WHEN pg_stat_get_live_tuples(c.oid) > 0 THEN pg_stat_get_live_tuples(c.oid)
        WHEN reltuples = 0 THEN 0
      END AS "rowEstimate",
      coalesce(has_schema_privilege(relnamespace, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT'), false) AS readable,
      CASE WHEN relkind = 'p' THEN (SELECT partattrs::int2[] FROM pg_partitioned_table WHERE partrelid = c.oid)
      END AS "partitionKey"
    FROM pg_class c
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND relnamespace = ANY (ARRAY(${userSchemasSql}))
    ORDER BY schema, name`,
  row: z.object({
    oid: z.number(),
    schema: z.string(),
    name: z.string(),
    kind: z.enum(['r', 'p', 'v', 'm', 'f']),
    description: z.string().nullable(),
    shadowed: z.boolean(),
    parent: z.number().nullable(),
    rowEstimate: z.number().nullable(),
    readable: z.boolean(),
    partitionKey: z.array(z.number()).nullable(),
  }),
}

/** For each of the tables in `$1`, what the role may read of it. */
export const details = {
  sql: `
    SELECT t.oid::int8,
      ARRAY(
        SELECT json_build_object('number', attnum, 'name', attname, 'type', atttypid::int8, 'notNull', attnotnull,
          'nativeType', format_type(atttypid, atttypmod), 'description', col_description(attrelid, attnum))
        FROM pg_attribute
        WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped AND has_column_privilege(attrelid, attnum, 'SELECT')
        ORDER BY attnum
      ) AS columns,
      ARRAY(
        SELECT json_build_object('name', (SELECT relname FROM pg_class WHERE oid = indexrelid),
          'primary', indisprimary, 'unique', indisunique AND indpred IS NULL,
          'keys', ARRAY(
            SELECT CASE WHEN indkey[place] <> 0 THEN to_json(indkey[place])
              WHEN has_table_privilege(indrelid, 'SELECT') THEN to_json(pg_get_indexdef(indexrelid, place + 1, true))
            END
            FROM generate_series(0, indnkeyatts - 1) place))
        FROM pg_index WHERE indrelid = t.oid AND indisvalid ORDER BY indexrelid
      ) AS indexes,
      ARRAY(
        SELECT json_build_object('columns', conkey, 'table', confrelid::int8, 'references', confkey)
        FROM pg_constraint WHERE conrelid = t.oid AND contype = 'f' ORDER BY conname
      ) AS "foreignKeys"
    FROM unnest($1::oid[]) t (oid)`,
  row: z.object({
    oid: z.number(),
    columns: z.array(
      z.object({
        number: z.number(),
        name: z.string(),
        type: z.number(),
        notNull: z.boolean(),
        nativeType: z.string(),
        description: z.string().nullable(),
      }),
    ),
    indexes: z.array(
      z.object({
        name: z.string(),
        primary: z.boolean(),
        unique: z.boolean(),
        /** A column's number, or an expression: null if that could name a column which the role may not read. */
        keys: z.array(z.union([z.number(), z.string(), z.null()])),
      }),
    ),
    foreignKeys: z.array(
      z.object({ columns: z.array(z.number()), table: z.number(), references: z.array(z.number()) }),
    ),
  }),
}

export type Relation = z.infer<typeof relations.row>
export type Details = z.infer<typeof details.row>
