// The language of access rules: CEL, less whatever could take long.
import { BlockList, isIP } from 'node:net'
import { Environment, EvaluationError, ParseError, TypeError as CelTypeError, type ASTNode } from '@marcbachmann/cel-js'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import type { Caller } from '../caller.ts'

export const callerKinds = ['endUser', 'member', 'key'] as const
export const maxExpressionLength = 2000

export function kindOf({ claims, isSignedIn }: Caller): (typeof callerKinds)[number] {
  if (claims) return 'endUser'
  return isSignedIn ? 'member' : 'key'
}

/** What an expression is evaluated over. */
export interface Facts {
  caller: Caller
  database: string
  params?: Record<string, unknown>
}

/** `failure` says why there is no value, as when a claim is missing. */
export type Outcome<Value> = { value: Value; failure?: undefined } | { value?: undefined; failure: string }

export interface Expression<Value> {
  /** Never throws. */
  evaluate(facts: Facts): Outcome<Value>
  /** Which of `claims`, `caller`, `request` and `params` it reads. */
  variables: ReadonlySet<string>
}

const forPolicies = new Environment({
  homogeneousAggregateLiterals: false,
  enableOptionalTypes: true,
  limits: { maxAstNodes: 500, maxDepth: 32 },
})
  .registerVariable('claims', 'map')
  .registerVariable({
    name: 'caller',
    schema: { id: 'string', kind: 'string', name: 'string' },
  })
  .registerVariable({
    name: 'request',
    schema: { database: 'string', ip: 'string', time: 'google.protobuf.Timestamp' },
  })
  .registerFunction('string.inRange(string): bool', inRange)
const withParams = forPolicies.clone().registerVariable('params', 'map')

/** All workspaces share this process. A regular expression can backtrack for hours, and these can double a text at each step. */
const unbounded = new Map([
  ['matches', 'Use startsWith, endsWith or contains.'],
  ['map', 'Use exists, all or filter.'],
  ['bind', 'Repeat the expression.'],
  ['join', 'Test the list with "in".'],
  ['hex', 'Compare the text itself.'],
  ['base64', 'Compare the text itself.'],
])
const loops = new Set(['all', 'exists', 'exists_one', 'filter'])

interface Options {
  /** Whether `params` is a variable. Default false. */
  params?: boolean
}

/** Throws `invalid_request`, saying what is wrong and where. Only an outcome whose `value` is true grants anything. */
export function compileCondition(source: string, options: Options = {}): Expression<boolean> {
  const { type, evaluate, variables } = compile(source, options)
  if (type !== 'bool' && type !== 'dyn')
    throw invalid(`A condition must be true or false, and this is of type ${type}.`)
  return {
    variables,
    evaluate(facts) {
      const { value, failure } = evaluate(facts)
      return typeof value === 'boolean' ? { value } : { failure: failure ?? 'It is neither true nor false' }
    },
  }
}

export const compileValue = (source: string): Expression<unknown> => compile(source, {})

function compile(source: string, { params }: Options): Expression<unknown> & { type?: string } {
  if (source.length > maxExpressionLength) throw invalid('An expression has at most 2,000 characters.')
  const variables = new Set<string>()
  try {
    const program = (params ? withParams : forPolicies).parse(source)
    inspect(program.ast, variables, false)
    const { type, error } = program.check()
    if (error) throw error
    const evaluate = (facts: Facts): Outcome<unknown> => {
      try {
        return { value: program(contextOf(facts)) }
      } catch (error) {
        return { failure: summaryOf(error) }
      }
    }
    return { type, variables, evaluate }
  } catch (error) {
    throw error instanceof PosternError ? error : invalid(`This is not valid CEL. ${summaryOf(error)}.`)
  }
}

const isNode = (part: unknown): part is ASTNode => typeof part === 'object' && part !== null && 'op' in part

function inspect(part: unknown, variables: Set<string>, isInLoop: boolean): void {
  if (Array.isArray(part)) for (const item of part) inspect(item, variables, isInLoop)
  if (!isNode(part)) return
  if (part.op === 'id') variables.add(part.args)
  const name = part.op === 'call' || part.op === 'rcall' ? part.args[0] : ''
  if (unbounded.has(name))
    throw invalid(`${name}() is not available, since it can take too long. ${unbounded.get(name)}`)
  if (part.op !== 'rcall' || !loops.has(name)) return inspect(part.args, variables, isInLoop)
  if (isInLoop) throw invalid(`${name}() cannot be inside another loop. Test the inner list with "in".`)
  inspect(part.args[1], variables, false)
  inspect(part.args[2], variables, true)
}

function contextOf({ caller, database, params = {} }: Facts) {
  const { id, name = '', claims = {}, address } = caller
  return {
    claims,
    params,
    caller: { id, kind: kindOf(caller), name },
    // With no address, a test of it must fail either way round, so it is left out rather than empty.
    request: { database, time: new Date(), ...(address !== undefined && { ip: address }) },
  }
}

function inRange(address: string, range: string): boolean {
  const [, network = '', bits = ''] = /^(.+)\/(\d+)$/.exec(range) ?? []
  if (!isIP(network) || !isIP(address)) throw new Error('inRange takes an IP address and a range such as 10.0.0.0/8')
  const familyOf = (text: string) => (isIP(text) === 6 ? 'ipv6' : 'ipv4')
  const list = new BlockList()
  list.addSubnet(network, Number(bits), familyOf(network))
  return list.check(address, familyOf(address))
}

function summaryOf(error: unknown): string {
  if (!(error instanceof ParseError || error instanceof CelTypeError || error instanceof EvaluationError)) {
    return messageOf(error)
  }
  return error.range ? `${error.summary} (at character ${error.range.start + 1})` : error.summary
}

const invalid = (message: string) => new PosternError('invalid_request', message)
