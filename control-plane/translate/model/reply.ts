import type { z } from 'zod'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { tokenize } from '../../../shared/sql/tokens.ts'

const thought = '(?:think|thinking|thought|reasoning)'

/** Far more than any query needs, and little enough that reading it cannot hold up other requests. */
const longestReply = 32_000

/**
 * What follows the model's reasoning, which often holds drafts that it went on to reject. Undefined for a reply that
 * has no end: its reasoning is never closed, or it runs on.
 */
export function afterReasoning(reply: string): string | undefined {
  // Some chat templates open the block themselves, so the reply holds only its end, which then ends a line.
  const reasoning = new RegExp(String.raw`\s*<${thought}>[^]*?</${thought}>|[^]*?</${thought}>(?=[ \t]*\r?\n)`, 'giy')
  const text = reply.replace(reasoning, '').trim()
  return text.length > longestReply || new RegExp(`^<${thought}>`, 'i').test(text) ? undefined : text
}

/** The last JSON object of that shape in a reply, whether bare, fenced or amid prose. */
export function findJson<Shape>(text: string, shape: z.ZodType<Shape>): Shape | undefined {
  let found: Shape | undefined
  const opening = /\{\s*"/g
  for (let start = opening.exec(text); start; start = opening.exec(text)) {
    const object = objectAt(text, start.index)
    // What is nested in an unfinished object is not the reply.
    if (object === undefined) break
    opening.lastIndex = start.index + object.length
    found = shape.safeParse(parseLeniently(object)).data ?? found
  }
  return found
}

const jsonString = /"(?:[^"\\]|\\[^])*"/g

function objectAt(text: string, start: number): string | undefined {
  let depth = 0
  for (const { 0: token, index } of text.slice(start).matchAll(new RegExp(`${jsonString.source}|[{}"]`, 'g'))) {
    if (token === '"') break
    if (token === '{') depth++
    else if (token === '}' && --depth === 0) return text.slice(start, start + index + 1)
  }
  return undefined
}

/** Models break long SQL over lines inside a JSON string. */
function parseLeniently(json: string): unknown {
  const escape = (control: string) => JSON.stringify(control).slice(1, -1)
  try {
    return JSON.parse(json.replace(jsonString, (string) => string.replace(/[\n\r\t]/g, escape)))
  } catch {
    return undefined
  }
}

// Writes are recognised too, so that the guard refuses them by name and none is trimmed down to a query inside it.
const verbs = 'select|with|insert|update|delete|merge|drop|alter|create|truncate|grant|revoke|copy|call|set|begin'
const clauses = 'from|where|group|order|having|limit|offset|union|except|intersect|join|left|right|inner|cross|full'
const statement = new RegExp(String.raw`^(?:\s|\(|--.*\n|/\*(?:[^*]|\*(?!/))*\*/)*(${verbs})\b`, 'i')
const keyword = new RegExp(String.raw`^(?:${verbs}|${clauses}|and|or|not|on|as|qualify|window|fetch)\b`, 'i')

export const startsAsSql = (text: string) => statement.test(text)

export const startsAsQuery = (text: string) => /^(select|with)$/i.test(statement.exec(text)?.[1] ?? '')

const fence =
  /(`{3,6}|~{3,6})(?:[\w-]*[ \t]*\r?\n|\w*sql\b)?([^]*?)(?:\1[ \t]*$|\1(?=[.\s][^'\n]{0,300}$)|(?<unclosed>(?![^])))/gim

/** The statements in closed fences or `<sql>` tags, and the text without any of them. */
export function fencedSql(reply: string): { statements: string[]; rest: string } {
  const text = reply.replace(/^[ \t]*<sql>|<\/sql>[ \t]*$/gim, '\n```\n')
  const statements: string[] = []
  let rest = text
  for (const { 0: whole, 2: content = '', groups } of text.matchAll(fence)) {
    if (!startsAsSql(content)) continue
    // What was never finished may have been meant to replace all before it.
    if (groups?.unclosed !== undefined) return { statements: [], rest: '' }
    statements.push(content.trim())
    rest = rest.replace(whole, '')
  }
  return { statements, rest }
}

/** A line of plain words that ends as no line of SQL does, outside a comment or a string. */
const sentenceLine = /[A-Z]?[a-z']+(?:,? [a-z]+){2}\b(?:(?!--|[=(]| ')[^\n])*[.:!][ \t\r]*(?:\n\s*|$)/
const openingSentences = new RegExp(`^(?:${sentenceLine.source})+`)

/** A statement that stands in the text, alone or amid prose. */
export function bareSql(reply: string, engine: EngineName): string | undefined {
  // "Select the names and count them:" starts like a statement.
  const text = reply.replace(openingSentences, '')
  // In prose "With" and "Select" are words too, so a statement is told by its case, and starts a line or follows a colon.
  const inProse = new RegExp(
    String.raw`(?=\w)(?<=^[ \t]*|:[ \t]+)(?:(?:${verbs.toUpperCase()})\b|select\b|with \w+ as\b)`,
    'm',
  )
  const start = startsAsSql(text) && !/^With (?!\w+ as\b)/.test(text) ? 0 : inProse.exec(text)?.index
  if (start !== undefined) return beforeProse(text.slice(start), engine)
  return /`(select\s[^`]+)`/i.exec(reply)?.[1]
}

const sentenceAfterBreak = /(?=[A-Z*#])(?<=[;\n]\s*)(?:\*\*|#+ )?(?:[A-Z][a-z']+|I|A)(?::|,? [a-z]+\b[ ,])/g

/** Cuts only where a sentence plainly starts, since a query that loses a clause may still run. */
function beforeProse(text: string, engine: EngineName): string {
  const sentences = [...text.matchAll(sentenceAfterBreak)].filter(([start]) => !keyword.test(start))
  for (const { index } of sentences.slice(0, 20)) {
    try {
      const last = tokenize(text.slice(0, index), lexicons[engine]).at(-1)
      const before = text.slice(0, index).trimEnd()
      const breaks = text.slice(before.length, index).split('\n').length - 1
      if (last?.key === ';' || breaks > 1 || openingSentences.test(text.slice(index))) return before
    } catch {
      // The sentence stands in a string, a comment or a bracket.
    }
  }
  return text.trim()
}
