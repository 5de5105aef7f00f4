export interface Finding {
  severity: 'error' | 'warning'
  message: string
}

/** What to underline: the position that the message gives, else the first name that it quotes, else the first line. */
export function rangeOf(message: string, sql: string): { from: number; to: number } {
  const position = /\(at character (\d+)\)$/.exec(message)?.[1]
  if (position) {
    // The API counts characters, and the editor UTF-16 units.
    const from = [...sql].slice(0, Number(position) - 1).join('').length
    return { from, to: from + (/^(\w+|\S)/u.exec(sql.slice(from))?.[0].length ?? 0) }
  }
  const name = /"([^"]+)"/.exec(message)?.[1]?.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
  const match = (name && new RegExp(`(?<!\\w)${name}(?!\\w)`, 'i').exec(sql)) || /\S.*/.exec(sql)
  return { from: match?.index ?? 0, to: match ? match.index + match[0].length : 0 }
}
