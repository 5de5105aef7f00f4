import { closest, distance } from 'fastest-levenshtein'
import { LineCounter, isAlias, parseDocument, visit, type ErrorCode } from 'yaml'
import type { z } from 'zod'
import { PosternError } from '../../shared/errors.ts'
import { readTextFile } from '../../shared/text-file.ts'
import { configShape, knownKeys, type Config } from './shape.ts'

const needsQuotes = 'a value that starts with * or ! needs quotes'

// The parser's own messages quote the text, which can be a password.
const syntaxErrors: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: needsQuotes,
  TAG_RESOLVE_FAILED: needsQuotes,
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a backslash in "double quotes" starts an escape. Use \'single quotes\'',
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is wrong, or a value with ": " in it needs quotes',
  DUPLICATE_KEY: 'this key is given twice',
  MISSING_CHAR: 'a quote, comma, colon or space is missing',
  MULTIPLE_DOCS: 'a second document starts here',
  TAB_AS_INDENT: 'YAML is indented with spaces, not tabs',
}

/** Reads YAML or JSON, and names everything that is wrong in it. */
export function readConfig(path: string): Config {
  const result = configShape.safeParse(parse(path) ?? {}, { reportInput: true })
  if (result.success) return result.data
  throw new PosternError('invalid_request', `${path}: ${result.error.issues.flatMap(explain).join('; ')}.`)
}

function parse(path: string): unknown {
  const text = readTextFile(path, 'the config file')
  // More likely a copy that failed than a wish for no policy.
  if (!text.trim())
    throw new PosternError('invalid_request', `The config file ${path} is empty. For no settings, write {}.`)
  const lineCounter = new LineCounter()
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true })
  const refuse = (offset: number, why = 'this is neither YAML nor JSON') => {
    const { line, col } = lineCounter.linePos(offset)
    throw new PosternError('invalid_request', `${path}, line ${line}, column ${col}: ${why}.`)
  }
  for (const { pos, code } of [...document.errors, ...document.warnings]) refuse(pos[0], syntaxErrors[code])
  visit(document, (_key, node) => {
    if (isAlias(node) && !node.resolve(document)) refuse(node.range?.[0] ?? 0, needsQuotes)
  })
  try {
    return document.toJS()
  } catch {
    return refuse(0, 'its anchors and aliases cannot be expanded')
  }
}

function explain(issue: z.core.$ZodIssue): string[] {
  const at = (...more: string[]) => [...issue.path, ...more].join('.') || 'the file'
  if (issue.code === 'unrecognized_keys') return issue.keys.map((key) => unknownKey(key, at))
  if (issue.input === null) return [`${at()} is empty (is what follows indented?)`]
  return [`${at()}: ${issue.message.replace(/^Invalid (input|option): /, '')}`]
}

function unknownKey(key: string, at: (key: string) => string): string {
  // `password:secret`, with no space, is one key.
  const name = key.replace(/[:= ].*/s, '')
  if (name !== key) return `${at(name)} must be followed by a colon and a space`
  if (knownKeys.includes(key)) return `${at(key)} does not belong at that level`
  const meant = closest(key, knownKeys)
  return `unknown key ${at(key)}${distance(key, meant) <= 3 ? ` (did you mean ${meant}?)` : ''}`
}
