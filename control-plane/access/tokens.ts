import { randomBytes } from 'node:crypto'

/** The secret of a session or a one-time link. Only its hash is stored. */
export const newToken = () => randomBytes(32).toString('base64url')

export const daysFromNow = (days: number) => new Date(Date.now() + days * 86_400_000)
