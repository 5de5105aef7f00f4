import { lookup } from 'node:dns/promises'
import { expect } from 'vitest'
import { PosternError } from '../../shared/errors.ts'

export const never = new AbortController().signal

export const engineOptions = {
  resolveHost: async (host) => (await lookup(host, { all: true })).map(({ address }) => address),
  allowAmbient: false,
  maxConnections: 4,
  maxBytesBilled: 2 ** 30,
}

/** The `PosternError` that a promise must reject with, as one flat object. */
export async function failure(promise) {
  const error = await promise.catch((error) => error)
  expect(error).toBeInstanceOf(PosternError)
  return { code: error.code, message: error.message, ...error.details }
}
