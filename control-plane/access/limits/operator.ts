import { PosternError } from '../../../shared/errors.ts'
import type { Rule } from './rules.ts'

export type OperatorLimits = ReturnType<typeof readOperatorLimits>

/** The limits that no workspace can raise. Those on tokens count only what the operator's own providers are sent. */
export function readOperatorLimits(env: NodeJS.ProcessEnv) {
  function numberIn(name: string): number | undefined {
    const text = env[name]
    if (text === undefined) return undefined
    if (/^[1-9]\d{0,14}$/.test(text.trim())) return Number(text)
    throw new PosternError('invalid_request', `${name} is a whole number, 1 or more, in digits alone.`)
  }
  function cap(name: string, unit: Rule['unit'], period: Rule['period']): Rule[] {
    const max = numberIn(name)
    return max ? [{ per: 'workspace', unit, max, period }] : []
  }
  return {
    eachWorkspace: [
      ...cap('POSTERN_WORKSPACE_REQUESTS_PER_MINUTE', 'requests', 'minute'),
      ...cap('POSTERN_WORKSPACE_TOKENS_PER_DAY', 'tokens', 'day'),
      ...cap('POSTERN_WORKSPACE_TOKENS_PER_MONTH', 'tokens', 'month'),
    ],
    allWorkspaces: [
      ...cap('POSTERN_TOTAL_TOKENS_PER_DAY', 'tokens', 'day'),
      ...cap('POSTERN_TOTAL_TOKENS_PER_MONTH', 'tokens', 'month'),
    ],
    openRequestsPerMinute: numberIn('POSTERN_IP_OPEN_REQUESTS_PER_MINUTE') ?? 60_000,
    failuresPerMinute: numberIn('POSTERN_IP_AUTH_FAILURES_PER_MINUTE') ?? 600,
  }
}
