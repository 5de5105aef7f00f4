import type { Shapes } from '../api/client.ts'

export type Entry = Shapes['HistoryEntry']

export const kindNames: Record<Entry['kind'], string> = {
  ask: 'Question',
  translate: 'Translation',
  query: 'Query',
  explain: 'Plan',
  watch: 'Watch',
  model: 'Model call',
  change: 'Change',
  sign_in: 'Sign-in',
  denied: 'Refused request',
}

const callerKinds: Record<string, string> = {
  key: 'API key',
  user: 'Member',
  'end-user': 'End user',
  webhook: 'Webhook',
}

export const callerKindOf = ({ caller }: Entry) => callerKinds[caller.id.split(':')[0] ?? '']

export function titleOf({ kind, question, savedQuery, sql, action, route, model, target }: Entry): string {
  const touched = target?.email ?? target?.name ?? target?.issuer
  const done = action && touched ? `${action}: ${touched}` : action
  return question ?? savedQuery ?? sql?.slice(0, 300) ?? done ?? route ?? model ?? kindNames[kind]
}

export function durationOf({ elapsedMs }: Entry): string {
  return elapsedMs < 1000
    ? `${elapsedMs} ms`
    : `${(elapsedMs / 1000).toLocaleString('en', { maximumFractionDigits: 1 })} s`
}
