import { PosternApiError } from './errors.ts'

function requireExact(name: string, value: unknown): unknown {
  if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value
  const fault = Number.isFinite(value) ? 'is beyond 2^53, so JavaScript may have rounded it' : 'has no form in JSON'
  throw new PosternApiError({
    code: 'invalid_request',
    detail: `The number at "${name}" ${fault}. Send it as a string.`,
  })
}

/**
 * The JSON of values that choose rows. Postern takes each digit as meant, and cannot tell that 9007199254740993 became
 * 9007199254740992 before it was sent, or that NaN became null.
 */
export const exactJson = (values: unknown): string => JSON.stringify(values, requireExact)

/** Throws if a body's parameters or claims would not arrive as they were meant. */
export function requireExactValues(body: unknown): void {
  if (typeof body !== 'object' || body === null) return
  if ('params' in body) exactJson(body.params)
  if ('claims' in body) exactJson(body.claims)
}
