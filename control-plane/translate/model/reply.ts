import type { z } from 'zod'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { tokenize } from '../../../shared/sql/tokens.ts'

const thought = '(?:think|thinking|thought|reasoning)'

/** What follows the model's reasoning, which often holds drafts that it went on to reject. Undefined if that never ends. */
export function afterReasoning(reply: string): string | undefined {
  const text = reply.trim()
  // Some chat templates open the block themselves, so the reply holds only its end, on a line of its own or ending one.
  const opened = new RegExp(`^<${thought}>`, 'i').test(text)
  const end = new RegExp(`</${thought}>${opened ? '' : String.raw`(?=[ \t]*(\r?\n|$))`}`, 'i').exec(text)
  if (end) return afterReasoning(text.slice(end.index + end[0].length))
  return opened ? undefined : text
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
const statement = new RegExp(String.raw`^(?:\s|\(|--.*\n|/\*[^]*?\*/)*(?:${verbs})\b`, 'i')
const keyword = new RegExp(String.raw`^(?:${verbs}|${clauses}|and|or|not|on|as|qualify|window|fetch)\b`, 'i')

export const startsAsSql = (text: string) => statement.test(text)

const fence =
  /(`{3,}|~{3,})(?:[\w-]*[ \t]*\r?\n|\w*sql\b)?([^]*?)(?:\1[ \t]*$|\1(?=[.\s][^'\n]*$)|(?<unclosed>(?![^])))/gim

/** The statements in closed fences, and the text without any fenced statement. */
export function fencedSql(text: string): { statements: string[]; rest: string } {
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

/** A statement that stands in the text, alone or amid prose. */
export function bareSql(text: string, engine: EngineName): string | undefined {
  // In prose "With" and "Select" are words too, so there a statement starts in capitals or with its verb alone on top.
  const inProse = new RegExp(
    String.raw`(?<=^[ \t]*|:[ \t]+)(?:(?:${verbs.toUpperCase()})\b|select\b|with \w+ as\b)`,
    'm',
  )
  const start = startsAsSql(text) && !/^With (?!\w+ as\b)/.test(text) ? 0 : inProse.exec(text)?.index
  if (start !== undefined) return beforeProse(text.slice(start), engine)
  return /`(select\s[^`]+)`/i.exec(text)?.[1]
}

const sentenceAfterBreak = /(?=[A-Z*#])(?<=;\s*|\n[ \t\r]*\n\s*)(?:\*\*|#+ )?(?:[A-Z][a-z']+|I|A)(?::|,? [a-z]+\b[ ,])/g

/** Cuts only where a sentence plainly starts, since a query that loses a clause may still run. */
function beforeProse(text: string, engine: EngineName): string {
  for (const { 0: start, index } of text.matchAll(sentenceAfterBreak)) {
    if (keyword.test(start)) continue
    try {
      const last = tokenize(text.slice(0, index), lexicons[engine]).at(-1)
      const gap = text.slice(last?.end, index)
      if (last?.key === ';' || /\n\s*\n\s*$/.test(gap)) return text.slice(0, index).trim()
    } catch {
      // The sentence stands in a string, a comment or a bracket.
    }
  }
  return text.trim()
}
