import { z } from 'zod'
import { select, type Channel } from '../transaction.ts'

/** A domain has its own name, and the form of its base type. */
export type PgType = { name: string; notNull?: boolean } & (
  | { form: 'scalar'; output: string }
  | { form: 'enum'; labels: string[] }
  | { form: 'range'; bound: PgType }
  | { form: 'array'; item: PgType; delimiter: string }
  | { form: 'composite'; fields: { name: string; type: PgType }[] }
)

const typeRow = z.object({
  oid: z.number(),
  name: z.string(),
  category: z.string(),
  output: z.string(),
  delimiter: z.string(),
  notNull: z.boolean(),
  /** A domain's base, an array's item, a range's bound. */
  inner: z.number().nullable(),
  labels: z.array(z.string()).nullable(),
  fields: z.array(z.tuple([z.string(), z.number()])).nullable(),
})
type TypeRow = z.infer<typeof typeRow>

// Through to_jsonb, because there is no rngmultitypid before Postgres 14.
const typesSql = `
  SELECT t.oid::int8, format_type(t.oid, NULL) AS name, typtype AS category, typdelim AS delimiter,
    typnotnull AS "notNull", (SELECT proname FROM pg_proc WHERE oid = typoutput) AS output,
    CASE
      WHEN typtype = 'd' THEN typbasetype
      WHEN typtype = 'r' THEN (SELECT rngsubtype FROM pg_range WHERE rngtypid = t.oid)
      WHEN typtype = 'm' THEN (SELECT rngsubtype FROM pg_range r WHERE to_jsonb(r) ->> 'rngmultitypid' = t.oid::text)
      WHEN typoutput = 'pg_catalog.array_out'::regproc THEN typelem
    END::int8 AS inner,
    CASE WHEN typtype = 'e' THEN ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)
    END AS labels,
    CASE WHEN typtype = 'c' THEN ARRAY(
      SELECT json_build_array(attname, atttypid::int8) FROM pg_attribute
      WHERE attrelid = typrelid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
    END AS fields
  FROM pg_type t WHERE t.oid = ANY ($1::oid[])`

/** Reads these types and all that they are made of. What is in `known` is not read, and lasting types are added to it. */
export async function loadTypes(
  channel: Channel,
  oids: number[],
  known = new Map<number, PgType>(),
): Promise<(oid: number) => PgType> {
  const rows = new Map<number, TypeRow>()
  const isMissing = (oid: number) => !known.has(oid) && !rows.has(oid)
  for (let wanted = oids.filter(isMissing); wanted.length > 0;) {
    const found = await select(channel, { sql: typesSql, params: [`{${[...new Set(wanted)].join()}}`], row: typeRow })
    for (const row of found) rows.set(row.oid, row)
    wanted = found.flatMap(({ inner, fields }) => inner ?? fields?.map(([, oid]) => oid) ?? []).filter(isMissing)
  }

  const typeOf = (oid: number): PgType => known.get(oid) ?? build(rows.get(oid), typeOf)
  for (const oid of rows.keys()) {
    const type = typeOf(oid)
    if (isLasting(type)) known.set(oid, type)
  }
  return typeOf
}

function build(row: TypeRow | undefined, typeOf: (oid: number) => PgType): PgType {
  // Dropped since it was named.
  if (!row) return { name: 'unknown', form: 'scalar', output: 'unknownout' }
  const { name, category, output, delimiter, notNull, labels, fields } = row
  if (labels) return { name, form: 'enum', labels }
  if (fields) return { name, form: 'composite', fields: fields.map(([name, oid]) => ({ name, type: typeOf(oid) })) }
  if (row.inner === null) return { name, form: 'scalar', output }
  const inner = typeOf(row.inner)
  if (category === 'd') return { ...inner, name, notNull: notNull || inner.notNull }
  return category === 'r' || category === 'm'
    ? { name, form: 'range', bound: inner }
    : { name, form: 'array', item: inner, delimiter }
}

/** A composite keeps its oid when its fields change, so remembering one would put values under the wrong names. */
function isLasting(type: PgType): boolean {
  return type.form === 'array' ? isLasting(type.item) : type.form !== 'composite'
}
