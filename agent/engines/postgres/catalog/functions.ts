import { z } from 'zod'
import type { FunctionClass } from '../../engine.ts'
import { select, type Channel } from '../transaction.ts'

// Volatility is only what a function's author declared, so three kinds are doubted beyond it. An aggregate is always
// marked immutable, whatever its parts do. An untrusted language reaches files and the network. An extension's stable
// function that returns rows is most often one that runs SQL given as text, as crosstab does.
const sql = `
  SELECT coalesce((
    SELECT CASE WHEN bool_or(
      part.provolatile = 'v'
      OR (NOT lanpltrusted AND lanname NOT IN ('internal', 'c'))
      OR (lanname = 'c' AND part.provolatile = 's' AND part.proretset)
    ) THEN 'unsafe' WHEN count(*) > 0 THEN 'reads' END
    FROM pg_proc called
    JOIN pg_namespace n ON n.oid = called.pronamespace
    LEFT JOIN pg_aggregate ON aggfnoid = called.oid
    JOIN pg_proc part ON part.oid = ANY (ARRAY[
      called.oid, aggtransfn, aggfinalfn, aggcombinefn, aggserialfn, aggdeserialfn, aggmtransfn, aggminvtransfn, aggmfinalfn
    ]::oid[])
    JOIN pg_language l ON l.oid = part.prolang
    WHERE called.proname = (parts ->> -1)::name
      AND CASE WHEN parts ->> -2 IS NULL THEN nspname = ANY (current_schemas(true)) ELSE nspname = (parts ->> -2)::name END
  ), 'missing') AS class
  FROM json_array_elements($1::json) WITH ORDINALITY AS names (parts, place)
  ORDER BY place`

const row = z.object({ class: z.enum(['missing', 'reads', 'unsafe']) })

export async function classifyFunctions(channel: Channel, names: string[][]): Promise<FunctionClass[]> {
  const rows = await select(channel, { sql, params: [JSON.stringify(names)], row })
  return rows.map((found) => found.class)
}
