import { expect, test } from 'vitest'
import { deriveSealingKeys, seal } from './sealing.ts'
import { credentialOf, formatToken, newToken, parseToken, sealingSeedOf } from './token.ts'

const fields = { id: 'one', address: 'grpcs://postern.example:443' }

test('a token survives line wrapping, and any other change is noticed', () => {
  const token = newToken(fields)
  const text = formatToken(token)
  expect(credentialOf(parseToken(` ${text.slice(0, 40)}\r\n${text.slice(40)}\n`))).toBe(credentialOf(token))
  for (let at = 0; at < text.length; at++) {
    expect(() => parseToken(text.slice(0, at))).toThrow(/token/)
    expect(() => parseToken(text.slice(0, at) + (text[at] === 'A' ? 'B' : 'A') + text.slice(at + 1))).toThrow(/token/)
  }
})

test('a sealed connection opens only with its token, and only as its database', async () => {
  const token = newToken(fields)
  const keys = await deriveSealingKeys(sealingSeedOf(token))
  const connection = { url: 'postgres://ann:pässword@db/app' }
  const sealed = await seal(connection, 'db-1', keys.publicKey)

  expect(await (await deriveSealingKeys(sealingSeedOf(token))).unseal(sealed, 'db-1')).toEqual(connection)
  expect(await keys.unseal(sealed, 'db-2')).toBeUndefined()
  // The login credential is all that the control plane sees again.
  for (const seed of [sealingSeedOf(newToken(fields)), Buffer.from(credentialOf(token), 'base64url')]) {
    expect(await (await deriveSealingKeys(seed)).unseal(sealed, 'db-1')).toBeUndefined()
  }
})
