import { PosternError } from '../../shared/errors.ts'
import { quoteNumbers } from '../saved/parameters/numbers.ts'
import type { Api } from './routes.ts'

const poisoned = new PosternError(
  'invalid_request',
  'The body has a member named "__proto__", or a "constructor" with a "prototype". Rename it.',
)

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** Has the scope read JSON. `revise` gets only text that is JSON as it came, since it could make JSON of what is none. */
export function readJson(scope: Api, revise?: (json: string) => string): void {
  const parse = scope.getDefaultJsonParser('error', 'error')
  scope.removeContentTypeParser('application/json')
  scope.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) => {
    // Clients send the header on every request, also on a DELETE that has no body.
    if (body === '') return done(null, undefined)
    void parse(request, body, (error, value: unknown) => {
      if (error) done(isJson(body) ? poisoned : error)
      else if (revise) void parse(request, revise(body), done)
      else done(null, value)
    })
  })
}

/** Adds routes in whose JSON bodies a number that a double cannot hold arrives as a string of its digits. */
export function withExactNumbers(api: Api, addRoutes: (scope: Api) => void): void {
  void api.register((scope, _options, ready) => {
    const typed: Api = scope.withTypeProvider()
    readJson(typed, quoteNumbers)
    addRoutes(typed)
    ready()
  })
}
