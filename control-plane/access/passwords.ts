import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { PosternError } from '../../shared/errors.ts'

const length = { min: 10, max: 256 }

/** One of OWASP's settings for scrypt: 32 MiB a hash. Each hash names its own, so these can rise. */
const cost = { N: 2 ** 15, r: 8, p: 3 }
type Cost = typeof cost

/** Node has four threads for such work, and needs some of them for files and DNS. */
const maxRunning = 2
const maxWaiting = 64

export async function hashNewPassword(password: string): Promise<string> {
  const characters = [...password].length
  if (characters < length.min || characters > length.max) {
    throw new PosternError('invalid_request', `A password has ${length.min} to ${length.max} characters.`)
  }
  const salt = randomBytes(16).toString('base64url')
  const hash = await derive(password, salt, cost)
  return ['scrypt', cost.N, cost.r, cost.p, salt, hash.toString('base64url')].join('$')
}

/** With no stored hash it does the same work, so that the time taken does not tell who has an account. */
export async function matchesPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [, N = cost.N, r = cost.r, p = cost.p, salt = '', hash = ''] = stored?.split('$') ?? []
  const derived = await derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) })
  const expected = Buffer.from(hash, 'base64url')
  return expected.length === derived.length && timingSafeEqual(expected, derived)
}

let running = 0
const waiting: (() => void)[] = []

async function derive(password: string, salt: string, { N, r, p }: Cost): Promise<Buffer> {
  if (waiting.length >= maxWaiting) throw new PosternError('unavailable', 'Too many people are signing in. Try again.')
  if (running < maxRunning) running++
  else await new Promise<void>((resolve) => waiting.push(resolve))
  try {
    return await new Promise((resolve, reject) => {
      // Normalized, because keyboards differ in how they compose an accented letter.
      scrypt(password.normalize('NFKC'), salt, 32, { N, r, p, maxmem: 256 * N * r }, (error, hash) =>
        error ? reject(error) : resolve(hash),
      )
    })
  } finally {
    const next = waiting.shift()
    if (next) next()
    else running--
  }
}
