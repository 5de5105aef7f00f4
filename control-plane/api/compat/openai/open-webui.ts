// Open WebUI sends its own chores to the chat's model. Nothing marks them but the wording of their prompts.

/** What the reply to a chore can draw on. */
interface Surroundings {
  database: string
  /** Questions that the database can answer. */
  starters: () => Promise<string[]>
}

type Chore = (surroundings: Surroundings) => string | Promise<string>

interface JsonChore {
  /** The one member of the JSON that is expected. A template mostly spells it out. */
  key: string
  /** Finds the chore in a template that does not. */
  wording: RegExp
  respond: (prompt: string, surroundings: Surroundings) => unknown
}

const jsonChores: JsonChore[] = [
  {
    key: 'title',
    wording: /\btitle\b/i,
    respond: (prompt, { database }) => titleOf(questionsIn(prompt)[0] ?? database),
  },
  { key: 'tags', wording: /\btags\b/i, respond: (_, { database }) => ['Data', database] },
  { key: 'follow_ups', wording: /\bfollow.up/i, respond: followUps },
  { key: 'queries', wording: /\bsearch queries\b/i, respond: () => [] },
  { key: 'prompt', wording: /\bimage generation\b/i, respond: (prompt) => questionsIn(prompt).at(-1) ?? '' },
  { key: 'text', wording: /\bautocomplet/i, respond: restOfTyped },
]

/** Prompts that ask for plain text, by their opening. */
const fixedReplies = {
  "Your task is to reflect the speaker's likely facial expression": '📊',
  'You have been provided with a set of responses from various models':
    'Postern does not merge answers, since each stands on its own query. Read them side by side.',
}

/** The chore that a prompt is, if it is one. Its reply takes no SQL and no model. */
export function choreOf(prompt: string, system = ''): Chore | undefined {
  if (system.startsWith('Available Tools:') && /^(Query|History):/.test(prompt)) return () => '{"tool_calls":[]}'
  const [, fixed] = Object.entries(fixedReplies).find(([opening]) => prompt.startsWith(opening)) ?? []
  if (fixed) return () => fixed

  // Only the template's own words count, and not those of the chat that it quotes.
  const [template = '', history] = prompt.split('<chat_history>', 2)
  if (history === undefined && !template.startsWith('### Task:')) return undefined
  const chore =
    jsonChores.find(({ key }) => new RegExp(`\\{\\s*"${key}"\\s*:`).test(template)) ??
    jsonChores.find(({ wording }) => history !== undefined && wording.test(template))
  if (!chore) return undefined
  return async (surroundings) => JSON.stringify({ [chore.key]: await chore.respond(prompt, surroundings) })
}

/** With a file attached or web search on, the question comes wrapped in a template and the passages that were found. */
export function withoutDocuments(text: string): string {
  const end = text.lastIndexOf('</context>')
  if (end < 0 || !text.startsWith('### Task:')) return text
  const rest = text.slice(end + '</context>'.length)
  return (lastElement(rest, 'user_query') ?? rest).trim()
}

function lastElement(text: string, name: string): string | undefined {
  const start = text.lastIndexOf(`<${name}>`)
  const end = text.lastIndexOf(`</${name}>`)
  return start >= 0 && end > start ? text.slice(start + name.length + 2, end) : undefined
}

const questionsIn = (prompt: string) => [...prompt.matchAll(/^USER: *(\S.*)/gm)].map(([, text = '']) => text.trim())

function titleOf(question: string): string {
  const words = question.slice(0, 200).split(/\s+/)
  const title = words
    .slice(0, 8)
    .join(' ')
    .replace(/[.?!]+$/, '')
  return title.replace(/^./u, (first) => first.toUpperCase()) + (words.length > 8 ? '…' : '')
}

async function followUps(prompt: string, { starters }: Surroundings): Promise<string[]> {
  const asked = questionsIn(prompt).map((question) => question.toLowerCase())
  return (await starters()).filter((question) => !asked.includes(question.toLowerCase())).slice(0, 3)
}

async function restOfTyped(prompt: string, { starters }: Surroundings): Promise<string> {
  const typed = lastElement(prompt, 'text')?.toLowerCase()
  if (!typed) return ''
  const whole = (await starters()).find((question) => question.toLowerCase().startsWith(typed))
  return whole?.slice(typed.length) ?? ''
}
