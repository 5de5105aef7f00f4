// How the names of tables and columns are read as words.
import pluralize from 'pluralize'
import type { Table } from '../../shared/schema/schema.ts'
import { tableNameParts } from '../../shared/schema/table-name.ts'

const tablePrefixes = new Set(['dim', 'fact', 'fct', 'ref', 'tbl', 'stg', 'lookup'])

/** `orderItems` as `order Items`, and `HTTPStatus` as `HTTP Status`. */
export const partCamelCase = (name: string) =>
  name === name.toLowerCase() ? name : name.replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, ' ')

/** In lower case. Digits stay with their letters, since `address2` is not an address. */
export const wordsOfName = (name: string): string[] =>
  partCamelCase(name)
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? []

/** Making a singular takes dozens of regular expressions. */
const nouns = new WeakMap<Table, string>()

/** What one row is called: `order_lines` and `dim_order_line` are both `orderline`. */
export function nounOf(table: Table): string {
  let noun = nouns.get(table)
  if (noun === undefined) {
    const words = wordsOfName(tableNameParts(table.name).at(-1) ?? '')
    const own = words.length > 1 && tablePrefixes.has(words[0] ?? '') ? words.slice(1) : words
    noun = pluralize.singular(own.join(' ')).replaceAll(' ', '')
    nouns.set(table, noun)
  }
  return noun
}
