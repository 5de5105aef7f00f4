import type { Verdict } from '../reading.ts'
import { words } from '../words.ts'
import { harmful, harmless, operators, plainTypes, revealing } from './functions.ts'

const viewsOfFiles = words('pg_file_settings pg_hba_file_rules pg_ident_file_mappings')

/** Password hashes, and the passwords of foreign servers and publishers: keys to more than this database's tables. */
const catalogsOfSecrets = words(`
  pg_authid pg_shadow pg_subscription pg_user_mapping pg_user_mappings _pg_user_mappings user_mapping_options`)

/** In any other schema, the name of a built-in is somebody's own function. */
const isBuiltIn = (name: string[]) => name.length === 1 || name.at(-2) === 'pg_catalog'
const last = (name: string[]) => name.at(-1) ?? ''

export const verdicts: Record<'function' | 'operator' | 'type' | 'table', (name: string[]) => Verdict> = {
  function(name) {
    const bare = last(name)
    if (harmless.has(bare)) return isBuiltIn(name) ? 'harmless' : 'unknown'
    if (revealing.has(bare)) return isBuiltIn(name) ? 'revealing' : 'unknown'
    return harmful.names.has(bare) || harmful.prefixes.some((prefix) => bare.startsWith(prefix)) ? 'harmful' : 'unknown'
  },
  operator: (name) => (isBuiltIn(name) && operators.has(last(name)) ? 'harmless' : 'unknown'),
  type: (name) => (isBuiltIn(name) && plainTypes.has(last(name)) ? 'harmless' : 'revealing'),
  table(name) {
    if (viewsOfFiles.has(last(name)) || catalogsOfSecrets.has(last(name))) return 'harmful'
    // Extensions put views such as pg_stat_statements in ordinary schemas.
    const isCatalog = name.slice(-2).some((part) => part.startsWith('pg_')) || name.at(-2) === 'information_schema'
    return isCatalog ? 'revealing' : 'harmless'
  },
}

/** For `(value).name`, which is a field if there is one, and else a call or a cast. */
export function judgeAttribute(name: string): Verdict {
  // `_orders` is the array type of the table orders.
  if (/^_|^reg(?:class|type|proc|procedure|oper|operator|role|namespace|collation)$/.test(name)) return 'revealing'
  return verdicts.function([name])
}
