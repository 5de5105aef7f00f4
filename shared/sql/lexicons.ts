import type { EngineName } from '../schema/schema.ts'
import type { Lexicon, Token } from './tokens.ts'

const unclosedQuote = { pattern: /['"`]/y, refuse: 'This quote is never closed.' }

// A line break, even after a comment, joins two strings into one, and the second keeps the escapes of the first.
const joint = String.raw`'[ \t\f\v]*(?:--[^\n\r]*)?[\n\r](?:[ \t\n\r\f\v]|--[^\n\r]*[\n\r])*'`

/** After scan.l, with `standard_conforming_strings` on, as the engine sets it. */
const postgres: Lexicon = [
  { kind: 'space', pattern: /[ \t\n\r\f\v]+|--[^\n\r]*/y },
  { kind: 'symbol', pattern: /[(),;[\]{}]|::|:=?|\.(?!\d)\.?/y },
  { kind: 'number', pattern: /0[xob][\da-f_]+|(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:e[-+]?\d[\d_]*)?/iy },
  { kind: 'string', pattern: new RegExp(String.raw`e'(?:[^'\\]|\\[^]|''|${joint})*'(?!')`, 'iy') },
  { kind: 'string', pattern: new RegExp(`[bx]'(?:[^']|${joint})*'`, 'iy') },
  { kind: 'string', pattern: new RegExp(`(?:n|u&)?'(?:[^']|''|${joint})*'(?!')`, 'iy') },
  { kind: 'quoted', pattern: /(?:u&)?"(?:[^"]|"")*"(?!")/iy },
  { pattern: /uescape(?![\w$\x80-\uffff])/iy, refuse: 'Use the backslash for Unicode escapes, without UESCAPE.' },
  { kind: 'word', pattern: /[A-Za-z_\x80-\uffff][\w$\x80-\uffff]*/y },
  { kind: 'nestingComment', pattern: /\/\*/y },
  { kind: 'symbol', pattern: /(?:(?!--|\/\*)[-+*/<>=~!@#%^&|`?])+/y },
  { kind: 'parameter', pattern: /\$\d+/y },
  { kind: 'string', pattern: /(\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]*)?\$)[^]*?\1/y },
  { kind: 'parameter', pattern: /\$\{\w+\}/y },
  unclosedQuote,
]

const loneReturn = {
  pattern: /(?:--|#)[^\n\r]*\r+[^\n\r]/y,
  refuse: 'This comment holds a carriage return, where some parsers would end it. End the line with a line feed.',
}

/** After Lexer.cpp. Whatever its versions read differently is refused. */
const clickhouse: Lexicon = [
  { kind: 'space', pattern: /[ \t\n\r\f\v]+/y },
  { kind: 'word', pattern: /[a-z_]\w*/iy },
  { kind: 'symbol', pattern: /[(),;[\]}]/y },
  // ClickHouse reads "1from" as a name, and "1.from" as two tokens or as an error, by what stands before it.
  {
    kind: 'number',
    pattern: /(?:0x[\da-f]+|0b[01]+|\d(?:_?\d)*(?:\.\d(?:_?\d)*)?(?:\.?e[-+]?\d+)?)(?!\w)(?:\.(?![\w"`]))?/iy,
  },
  loneReturn,
  { kind: 'space', pattern: /(?:--|#[ !])[^\n]*|\/\*(?:(?!\/\*)[^])*?\*\//y },
  { pattern: /\/\*/y, refuse: 'This comment is never closed, or holds another. Write comments one after the other.' },
  { pattern: /\/\/|#/y, refuse: 'Start a comment with "--".' },
  { kind: 'string', pattern: /'(?:[^'\\]|\\[^]|'')*'(?!')/y },
  { kind: 'quoted', pattern: /(["`])(?:(?!\1)[^\\]|\\[\\"`nr]|\1\1)*\1(?!\1)/y },
  { pattern: /["`][^"`]*\\/y, refuse: 'Write the characters of this name as they are, without escapes.' },
  { kind: 'word', pattern: /\w+/y },
  { pattern: /\{\s*\w+\s*:\s*identifier/iy, refuse: 'A parameter can stand for a value, but not for a name.' },
  // Tinybird's spelling of a parameter. It holds nothing to run, and ClickHouse itself rejects it.
  { kind: 'parameter', pattern: /\{\{ *\w+\( *\w+ *(?:, *(?:[\w.-]+|'[\w .:-]*') *)?\) *\}\}/y },
  { kind: 'parameter', pattern: /\$\{\w+\}|\{\s*\w+\s*:\s*[a-z](?:[\w\s(),=]|'[\w /+:-]*'|-\d)*\}/iy },
  { pattern: /\$/y, refuse: 'Write strings between single quotes, and quote a name that holds "$".' },
  { kind: 'symbol', pattern: /->|::|<=>|[<>!=]=|<>|\|\||[-+*/%<>=?:.^{]/y },
  unclosedQuote,
]

/** After GoogleSQL's lexical rules. A backslash keeps a quote from ending a raw string too. */
const bigquery: Lexicon = [
  { kind: 'space', pattern: /[ \t\n\r\f\v]+/y },
  { kind: 'symbol', pattern: /[(),;[\]{}]/y },
  { kind: 'number', pattern: /(?:0x[\da-f]+|\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?!\w)(?:\.(?![\w`]))?/iy },
  { kind: 'string', pattern: /(?:rb?|br?)?('''|""")(?:[^\\]|\\[^])*?\1/iy },
  { kind: 'string', pattern: /(?:rb?|br?)?(?!'''|""")(['"])(?:(?!\1)[^\\\n\r]|\\[^\n\r])*\1/iy },
  { kind: 'word', pattern: /[a-z_]\w*/iy },
  loneReturn,
  { pattern: /#\s*legacysql/iy, refuse: 'Legacy SQL is not supported. Write the query in GoogleSQL.' },
  { kind: 'space', pattern: /(?:--|#)[^\n]*|\/\*[^]*?\*\//y },
  { pattern: /\/\*/y, refuse: 'This comment is never closed.' },
  { kind: 'quoted', pattern: /`(?:[^`\\\n\r]|\\[\\`nr])+`/y },
  { pattern: /`[^`]*\\/y, refuse: 'Write the characters of this name as they are, without escapes.' },
  // Part of a path, as in "dataset.2024_sales".
  { kind: 'word', pattern: /(?<=[.-])\w+/y },
  { pattern: /\d/y, refuse: 'Put a space between this number and the word after it.' },
  { kind: 'parameter', pattern: /\?|@\w+|@`\w+`|\$\{\w+\}/y },
  { kind: 'symbol', pattern: /\|>|=>|->|[<>!]=|<>|\|\||@@|[-+*/<>=:.^&|~]/y },
  unclosedQuote,
]

const unescaped: Record<string, string> = { n: '\n', r: '\r', t: '\t' }

/** What a name or a string says in ClickHouse or BigQuery. A name's escapes are all among these. */
export function unquote({ kind, text }: Token): string {
  if (kind !== 'quoted' && kind !== 'string') return text
  const escape = new RegExp(`\\\\([^])|${text.charAt(0).repeat(2)}`, 'g')
  return text
    .slice(1, -1)
    .replace(escape, (found, mark?: string) => (mark ? (unescaped[mark] ?? mark) : found.charAt(0)))
}

/** Each also knows `${name}`, for `bindPlaceholders`. No parser accepts that. */
export const lexicons: Record<EngineName, Lexicon> = { postgres, clickhouse, bigquery }
