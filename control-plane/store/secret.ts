import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes, scryptSync } from 'node:crypto'
import { existsSync, linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ensureWritable } from './writable.ts'

/** All the control plane's keys come from one secret, so replicas that share it need share nothing else. */
export interface Secret {
  /** 32 bytes, different for each purpose. */
  key(purpose: string): Buffer
  /** How API keys and credentials are stored. Keyed, so that a copy of the store is no help in guessing a weak one. */
  hash(text: string): string
  /** `context` names what the text belongs to; decrypting it as anything else fails. */
  encrypt(text: string, context: string): string
  decrypt(encrypted: string, context: string): string
}

export function createSecret(passphrase: string): Secret {
  // Stretched, because public keys derived from it are in every agent token.
  const root = scryptSync(passphrase, 'postern secret', 32)
  const key = (purpose: string) => Buffer.from(hkdfSync('sha256', root, '', purpose, 32))
  const hashing = key('hashing')
  const encryption = key('encryption')
  return {
    key,
    hash: (text) => createHmac('sha256', hashing).update(text).digest('hex'),
    encrypt(text, context) {
      const nonce = randomBytes(12)
      const cipher = createCipheriv('aes-256-gcm', encryption, nonce).setAAD(Buffer.from(context))
      const body = Buffer.concat([cipher.update(text), cipher.final()])
      return Buffer.concat([nonce, cipher.getAuthTag(), body]).toString('base64url')
    },
    decrypt(encrypted, context) {
      const bytes = Buffer.from(encrypted, 'base64url')
      const decipher = createDecipheriv('aes-256-gcm', encryption, bytes.subarray(0, 12), { authTagLength: 16 })
      decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(12, 28))
      return Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString()
    },
  }
}

/** The secret kept in the data folder, made on first use. */
export function passphraseIn(dataDir: string): string {
  const file = join(dataDir, 'secret')
  if (!existsSync(file)) {
    ensureWritable(dataDir)
    // Linked into place, so that a process starting beside this one finds all of it or none, and the first one wins.
    const draft = `${file}.${process.pid}`
    writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600, flush: true })
    try {
      linkSync(draft, file)
    } catch {
      // Some file systems have no links.
      if (!existsSync(file)) renameSync(draft, file)
    }
    rmSync(draft, { force: true })
  }
  return readFileSync(file, 'utf8').trim()
}
