// `extraPayload` comes back as the very text that was sent. Parsed and written again, its long numbers would be rounded.
import type { FastifyRequest } from 'fastify'
import { readJson } from '../../json-bodies.ts'
import type { Api } from '../../routes.ts'

const stringOrMark = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]/g

/** The text of a member of a valid JSON object. Of two with one name it is the last, as in `JSON.parse`. */
function memberIn(json: string, name: string): string | undefined {
  let [depth, previous] = [0, '']
  let start: number | undefined
  let text: string | undefined
  for (const { 0: token, index } of json.matchAll(stringOrMark)) {
    if (depth === 1 && token === ':' && JSON.parse(previous) === name) start = index + 1
    if (depth === 1 && start !== undefined && (token === ',' || token === '}')) {
      text = json.slice(start, index).trim()
      start = undefined
    }
    if (token === '{' || token === '[') depth++
    if (token === '}' || token === ']') depth--
    previous = token
  }
  return text
}

const member = '"extraPayload":'
const blank = `${member}null`

/** Fills in the `extraPayload` that the scope's routes leave null. */
export function echoExtraPayload(scope: Api): void {
  const sent = new WeakMap<FastifyRequest, string | undefined>()
  readJson(scope, (json, request) => {
    sent.set(request, memberIn(json, 'extraPayload'))
    return json
  })
  scope.addHook('onSend', (request, reply, json, done) => {
    const text = sent.get(request)
    if (text === undefined || reply.statusCode !== 200 || typeof json !== 'string') return done(null, json)
    // The last, since the rows before it can have a column of that name.
    const at = json.lastIndexOf(blank)
    done(null, json.slice(0, at) + member + text + json.slice(at + blank.length))
  })
}
