import type { Verdict } from '../reading.ts'
import type { Token } from '../tokens.ts'
import { words } from '../words.ts'
import { aggregates, aggregatesInAnyCase, combinators } from './aggregates.ts'
import { scalars, scalarsInAnyCase } from './scalars.ts'

/** The parser turns these into other functions, so system.functions does not list them. */
const syntaxInAnyCase = words(`
  all some exists columns grouping rollup cube untuple dateadd date_add datesub date_sub timestampadd timestamp_add
  timestampsub timestamp_sub
`)

/** Harmless too: the sleeps, which cost less than a slow query, and what the lists' build of ClickHouse lacks. */
const optional = words(`
  BLAKE3 ULIDStringToDateTime generateULID geoToS2 s2ToGeo idnaDecode idnaEncode punycodeDecode punycodeEncode stem
  uniqTheta sleep sleepEachRow
`)

// The rest is matched in lower case and by its start, since a false alarm here costs little.
const revealing = [
  ...words(`
    dictget dicthas dictisin joinget regionto regionin regionhierarchy naivebayes hascolumnintable getsetting getmacro
    currentuser current_user currentroles currentprofiles currentschemas hostname fqdn uptime queryid partitionid
    dumpcolumnstructure inignoreset notin nullin notnullin globalin globalnotin globalnullin globalnotnullin
  `),
]
const harmful = [
  ...words(`
    file aiclassify aiembed aiextract aigenerate aitranslate catboost generateserialid logtrace addressto demangle
    getclienthttpheader getserversetting showcertificate flamegraph transaction zookeeper __
    url s3 gcs remote cluster mysql postgresql sqlite mongodb redis jdbc odbc hdfs azureblob executable
  `),
]

/** The table functions that make rows from their arguments alone. `view` holds a query, which is read like any other. */
const harmlessTables = words('numbers numbers_mt zeros zeros_mt primes generate_series generateseries values view')
const revealingTables = words('merge dictionary mergetreeindex mergetreeprojection')

/** Reading one of these asks another server, or the file system. */
const reachingTables = words('zookeeper zookeeper_info distributed_ddl_queue remote_data_paths iceberg_history')

export function judgeFunction(name: string): Verdict {
  const lower = name.toLowerCase()
  const isScalar = scalars.has(name) || optional.has(name) || scalarsInAnyCase.has(lower) || syntaxInAnyCase.has(lower)
  if (isScalar || isAggregate(name)) return 'harmless'
  // `in(x, t)` and its kin read the table t.
  if (lower === 'in' || lower === 'user' || revealing.some((start) => lower.startsWith(start))) return 'revealing'
  return harmful.some((start) => lower.startsWith(start)) ? 'harmful' : 'unknown'
}

export function judgeTableFunction(name: string, args: readonly Token[]): Verdict {
  const lower = name.toLowerCase()
  if (lower === 'values' && mayHoldSql(args[0])) return 'harmful'
  return harmlessTables.has(lower) ? 'harmless' : revealingTables.has(lower) ? 'revealing' : 'harmful'
}

export function judgeTable([database = '', table]: string[]): Verdict {
  if (table === undefined) return 'harmless'
  if (database === 'system') return reachingTables.has(table) ? 'harmful' : 'revealing'
  return database.toLowerCase() === 'information_schema' ? 'revealing' : 'harmless'
}

/** A structure such as `'a Int8 ALIAS 1 IN t'` is SQL in a string. Brackets around a string do not change that. */
function mayHoldSql(structure: Token | undefined): boolean {
  if (structure?.key === '(') return !structure.items.some(({ key }) => key === ',') && mayHoldSql(structure.items[0])
  if (structure?.kind !== 'string') return structure?.kind !== 'number'
  return /\\|default|alias|materialized|ephemeral|codec|ttl|settings|statistics/i.test(structure.text)
}

function isAggregate(name: string, combinatorsLeft = 6): boolean {
  if (aggregates.has(name) || aggregatesInAnyCase.has(name.toLowerCase()) || optional.has(name)) return true
  const suffix = combinators.find((combinator) => name.endsWith(combinator))
  return suffix !== undefined && combinatorsLeft > 0 && isAggregate(name.slice(0, -suffix.length), combinatorsLeft - 1)
}

/** The functions that take a function's bare name, by how many arguments they have when they do. */
export const takesFunction = new Map([
  ...[
    ...words(`
      arrayAll arrayAvg arrayCompact arrayCount arrayCumSum arrayCumSumNonNegative arrayDifference arrayExists arrayFill
      arrayFilter arrayFirst arrayFirstIndex arrayFirstOrNull arrayFold arrayLast arrayLastIndex arrayLastOrNull arrayMap
      arrayMax arrayMin arrayProduct arrayReverseFill arrayReverseSort arrayReverseSplit arraySort arraySplit arraySum
      mapAll mapApply mapExists mapFilter mapReverseSort mapSort
    `),
  ].map((name) => [name, 2] as const),
  ...[
    ...words('arrayBottomK arrayTopK arrayPartialReverseSort arrayPartialSort mapPartialReverseSort mapPartialSort'),
  ].map((name) => [name, 3] as const),
])
