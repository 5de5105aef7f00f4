import { z } from 'zod'
import type { Attribute } from '../../../../shared/sql/reading.ts'
import type { FunctionClass } from '../../engine.ts'
import { select, type Channel } from '../transaction.ts'

/**
 * For each `wanted` of the JSON array in `$1`, the worst of the functions whose oids `candidates` selects.
 *
 * Volatility is only what a function's author declared, so three kinds are doubted beyond it. An aggregate is always
 * marked immutable, whatever its parts do. An untrusted language reaches files and the network. An extension's stable
 * function that returns rows is most often one that runs SQL given as text, as crosstab does.
 */
const worstOf = (candidates: string) => `
  SELECT coalesce((
    SELECT CASE WHEN bool_or(
      part.provolatile = 'v'
      OR (NOT lanpltrusted AND lanname NOT IN ('internal', 'c'))
      OR (lanname = 'c' AND part.provolatile = 's' AND part.proretset)
    ) THEN 'unsafe' WHEN count(*) > 0 THEN 'reads' END
    FROM (${candidates}) called (oid)
    LEFT JOIN pg_aggregate ON aggfnoid = called.oid
    JOIN pg_proc part ON part.oid = ANY (ARRAY[
      called.oid, aggtransfn, aggfinalfn, aggcombinefn, aggserialfn, aggdeserialfn, aggmtransfn, aggminvtransfn, aggmfinalfn
    ]::oid[])
    JOIN pg_language l ON l.oid = part.prolang
  ), 'missing') AS class
  FROM json_array_elements($1::json) WITH ORDINALITY AS list (wanted, place)
  ORDER BY place`

/** An operator is a call of the function behind it. */
const functionsNamed = `
  SELECT code FROM (
    SELECT oid, proname, pronamespace FROM pg_proc UNION ALL SELECT oprcode::oid, oprname, oprnamespace FROM pg_operator
  ) callable (code, name, namespace)
  JOIN pg_namespace n ON n.oid = namespace
  WHERE name = (wanted ->> -1)::name
    AND CASE WHEN wanted ->> -2 IS NULL THEN nspname = ANY (current_schemas(true)) ELSE nspname = (wanted ->> -2)::name END`

const isColumn = `
  SELECT coalesce(bool_and(EXISTS (
    SELECT FROM pg_attribute
    WHERE attname = (wanted ->> 'name')::name AND attnum > 0 AND NOT attisdropped AND attrelid = (
      SELECT c.oid FROM pg_class c JOIN pg_namespace s ON s.oid = relnamespace
      WHERE relname = (parts ->> -1)::name
        AND CASE WHEN parts ->> -2 IS NULL THEN pg_table_is_visible(c.oid) ELSE s.nspname = (parts ->> -2)::name END)
  )), false)
  FROM json_array_elements(wanted -> 'tables') AS tables (parts)`

/** Composites, domains, pseudo-types such as `anyelement`, and what a row is silently cast to. */
const takesRow = `
  SELECT FROM pg_type t WHERE t.oid IN (proargtypes[0], provariadic) AND (typtype IN ('c', 'd', 'p') OR EXISTS (
    SELECT FROM pg_cast JOIN pg_type source ON source.oid = castsource
    WHERE casttarget = t.oid AND castcontext = 'i' AND source.typtype IN ('c', 'p')))`

const functionsAfterDot = `
  SELECT p.oid FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
  WHERE proname = (wanted ->> 'name')::name AND nspname = ANY (current_schemas(true))
    AND pronargs > 0 AND pronargs - pronargdefaults <= 1
    AND (wanted ->> 'of' = 'value' OR (nspname <> 'pg_catalog' AND EXISTS (${takesRow})))
    AND NOT (${isColumn})`

const row = z.object({ class: z.enum(['missing', 'reads', 'unsafe']) })

async function classify(channel: Channel, candidates: string, wanted: unknown[]): Promise<FunctionClass[]> {
  const rows = await select(channel, { sql: worstOf(candidates), params: [JSON.stringify(wanted)], row })
  return rows.map((found) => found.class)
}

export const classifyFunctions = (channel: Channel, names: string[][]): Promise<FunctionClass[]> =>
  classify(channel, functionsNamed, names)

export const classifyAttributes = (channel: Channel, attributes: Attribute[]): Promise<FunctionClass[]> =>
  classify(channel, functionsAfterDot, attributes)
