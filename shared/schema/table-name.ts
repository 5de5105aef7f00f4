/**
 * A table's name in the API: its parts joined by dots, with a part that holds a dot or a quote double-quoted.
 * Engines leave out the parts that are their default: Postgres's `public`, the URL's database or dataset.
 */
export function tableName(parts: readonly string[]): string {
  return parts.map((part) => (/[."]/.test(part) ? `"${part.replaceAll('"', '""')}"` : part)).join('.')
}

/** The inverse of `tableName`. */
export function tableNameParts(name: string): string[] {
  return Array.from(name.matchAll(/"((?:[^"]|"")*)"(?=\.|$)|[^.]+/g), ([bare, quoted]) =>
    quoted === undefined ? bare : quoted.replaceAll('""', '"'),
  )
}
