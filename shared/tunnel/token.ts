import { createHash, hkdfSync, randomBytes } from 'node:crypto'
import { create, fromBinary, toBinary } from '@bufbuild/protobuf'
import { PosternError } from '../errors.ts'
import { TokenSchema, type Token } from './frames.ts'

const prefix = 'pst_agent_'
const checksum = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest().subarray(0, 4)

export function newToken(fields: Pick<Token, 'id' | 'address'> & { authority?: Uint8Array }): Token {
  return create(TokenSchema, { ...fields, secret: randomBytes(32) })
}

export function formatToken(token: Token): string {
  const bytes = toBinary(TokenSchema, token)
  return prefix + Buffer.concat([bytes, checksum(bytes)]).toString('base64url')
}

export function parseToken(text: string): Token {
  // Terminals and mail clients wrap a line this long.
  const compact = text.replace(/\s/g, '')
  if (!compact.startsWith(prefix)) {
    throw new PosternError('unauthorized', `That is not a valid agent token: one starts with ${prefix}.`)
  }
  const encoded = compact.slice(prefix.length)
  const all = Buffer.from(encoded, 'base64url')
  const bytes = all.subarray(0, -4)
  if (all.toString('base64url') !== encoded || !checksum(bytes).equals(all.subarray(-4))) {
    throw new PosternError('unauthorized', 'The agent token is invalid: it is cut off or mistyped. Copy it again.')
  }
  return fromBinary(TokenSchema, bytes)
}

const derive = (token: Token, purpose: string) =>
  Buffer.from(hkdfSync('sha256', token.secret, '', `postern agent token: ${purpose}`, 32))

/** What the agent logs in with. It reveals nothing of the sealing key. */
export const credentialOf = (token: Token): string => derive(token, 'login').toString('base64url')

export const sealingSeedOf = (token: Token): Uint8Array => derive(token, 'sealing')
