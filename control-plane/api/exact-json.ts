import { quoteNumbers } from '../saved/parameters/numbers.ts'
import type { Api } from './routes.ts'

/** Adds routes in whose JSON bodies a number that a double cannot hold arrives as a string of its digits. */
export function withExactNumbers(api: Api, addRoutes: (scope: Api) => void): void {
  void api.register((scope, _options, ready) => {
    const parse = scope.getDefaultJsonParser('error', 'error')
    scope.removeContentTypeParser('application/json')
    scope.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) => {
      if (body === '') return done(null, undefined)
      // As it came first, since quotes could make JSON of what is none.
      void parse(request, body, (error) => (error ? done(error) : void parse(request, quoteNumbers(body), done)))
    })
    addRoutes(scope.withTypeProvider())
    ready()
  })
}
