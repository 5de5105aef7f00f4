import type { Shapes } from '../api/client.ts'

export type Parameter = Shapes['Parameter']

// Only the form rests on this. The server reads the SQL with its engine's own rules, and has the last word.
const quotedOrPlaceholder = /'[^']*'|"[^"]*"|`[^`]*`|\$\$[^]*?\$\$|--.*|\/\*[^]*?\*\/|\$\{(\w+)\}/g

export const placeholdersIn = (sql: string): string[] => [
  ...new Set(Array.from(sql.matchAll(quotedOrPlaceholder)).flatMap(([, name]) => name ?? [])),
]

export const isList = ({ type }: Parameter) => /\[\]$|^(array|list)/i.test(type.trim())

export const isOptional = ({ required, optional }: Parameter) => !(required ?? !optional)

const itemText = (item: unknown) => (typeof item === 'string' ? item : JSON.stringify(item))

/** A value as a field shows it: a list has an item a line. */
export function textOf(value: unknown): string {
  if (value === undefined || value === null) return ''
  return Array.isArray(value) ? value.map(itemText).join('\n') : itemText(value)
}

/** The server reads every type from text, so no number is rounded here. An empty field gives no value. */
export function valueOf(parameter: Parameter, text: string): string | string[] | undefined {
  if (text === '') return undefined
  return isList(parameter) ? text.split('\n').filter(Boolean) : text
}
