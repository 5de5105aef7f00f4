import type { FastifyRequest } from 'fastify'
import { PosternError } from '../../shared/errors.ts'
import { hasRoundedNumber, quoteNumbers } from '../../shared/numbers.ts'
import type { Api } from './routes.ts'

const poisoned = new PosternError(
  'invalid_request',
  'The body has a member named "__proto__", or a "constructor" with a "prototype". Rename it.',
)

const rounded = new PosternError(
  'invalid_request',
  'The body has a number that is beyond 2^53 or has more digits than a double holds, and would be rounded. Send it as a string.',
)

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** Gives the text to parse in place of a body's, or the reason to refuse it. */
type Revise = (json: string, request: FastifyRequest) => string | PosternError

/** Has the scope read JSON. `revise` gets only text that is JSON as it came, since it could make JSON of what is none. */
export function readJson(scope: Api, revise: Revise = (json) => json): void {
  const parse = scope.getDefaultJsonParser('error', 'error')
  scope.removeContentTypeParser('application/json')
  scope.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) => {
    // Clients send the header on every request, also on a DELETE that has no body.
    if (body === '') return done(null, undefined)
    void parse(request, body, (error, value: unknown) => {
      if (error) return done(isJson(body) ? poisoned : error)
      const revised = revise(body, request)
      if (revised instanceof PosternError) done(revised)
      else if (revised === body) done(null, value)
      else void parse(request, revised, done)
    })
  })
}

const withJson = (revise: Revise) => (api: Api, addRoutes: (scope: Api) => void) =>
  void api.register((scope, _options, ready) => {
    const typed: Api = scope.withTypeProvider()
    readJson(typed, revise)
    addRoutes(typed)
    ready()
  })

/** Adds routes in whose JSON bodies a number that a double cannot hold arrives as a string of its digits. */
export const withExactNumbers = withJson((json) => quoteNumbers(json))

/** Adds routes that refuse such a number. Their values have no declared type, so as a string it could mean another thing. */
export const withoutRoundedNumbers = withJson((json) => (hasRoundedNumber(json) ? rounded : json))
