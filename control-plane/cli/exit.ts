import { CommanderError } from 'commander'
import { PosternError, messageOf, systemCodeOf } from '../../shared/errors.ts'
import { PosternApiError } from '../client/client.ts'
import { prose } from './print.ts'

const exits = [
  { status: 1, meaning: 'any other failure', codes: [] },
  { status: 2, meaning: 'the command or request is wrong', codes: ['invalid_request', 'not_found', 'too_large'] },
  {
    status: 3,
    meaning: 'the question or SQL was refused',
    codes: ['not_understood', 'translation_failed', 'invalid_sql', 'not_read_only'],
  },
  { status: 4, meaning: 'the key is missing, wrong or not allowed', codes: ['unauthorized', 'forbidden'] },
  {
    status: 5,
    meaning: 'something is away or busy; trying again may help',
    codes: [
      'unreachable',
      'unavailable',
      'agent_offline',
      'database_unavailable',
      'model_unavailable',
      'rate_limited',
      'timeout',
    ],
  },
]

export const exitHelp = ['\nExit codes:', ...exits.map(({ status, meaning }) => `  ${status}  ${meaning}`)].join('\n')

/** Says what went wrong in a line, and returns the exit status. */
export function report(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode && 2
  // Whatever read our output, such as `head`, has had enough.
  if (systemCodeOf(error) === 'EPIPE') return 0
  console.error(process.env.POSTERN_LOG_LEVEL === 'debug' ? error : `postern: ${prose(messageOf(error))}`)
  const code = error instanceof PosternError || error instanceof PosternApiError ? error.code : ''
  return exits.find(({ codes }) => codes.some((known) => known === code))?.status ?? 1
}
