import 'reflect-metadata'
import { KeyObject, createECDH, webcrypto } from 'node:crypto'
import { isIP } from 'node:net'
import * as x509 from '@peculiar/x509'
import type { Secret } from '../store/secret.ts'

/** The control plane's own certificate authority, which agent tokens pin. */
export interface Authority {
  der: Uint8Array
  pem: string
  /** A server's certificate and private key, as PEM. */
  issue(hosts: string[]): Promise<{ cert: string; key: string }>
}

const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const name = 'CN=Postern'

// An agent's clock may be wrong, and its token must work for years. To end the trust, change the secret.
const validity = { notBefore: new Date('2020-01-01'), notAfter: new Date('2099-01-01') }

/** Its key comes from the secret, so every replica is the same authority and nothing is stored. */
export async function createAuthority(secret: Secret): Promise<Authority> {
  const keys = await keyPairFrom(secret.key('tunnel authority'))
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    serialNumber: '01',
    name,
    ...validity,
    keys,
    signingAlgorithm: algorithm,
    extensions: [new x509.BasicConstraintsExtension(true, undefined, true)],
  })
  return {
    der: new Uint8Array(certificate.rawData),
    pem: certificate.toString('pem'),
    async issue(hosts) {
      const { publicKey, privateKey } = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify'])
      const issued = await x509.X509CertificateGenerator.create({
        subject: 'CN=Postern tunnel',
        issuer: name,
        ...validity,
        publicKey,
        signingKey: keys.privateKey,
        signingAlgorithm: algorithm,
        extensions: [
          new x509.SubjectAlternativeNameExtension(hosts.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }))),
        ],
      })
      const key = KeyObject.from(privateKey).export({ type: 'pkcs8', format: 'pem' }).toString()
      return { cert: issued.toString('pem'), key }
    },
  }
}

async function keyPairFrom(scalar: Buffer): Promise<CryptoKeyPair> {
  const curve = createECDH('prime256v1')
  curve.setPrivateKey(scalar)
  const coordinate = (start: number) => curve.getPublicKey().toString('base64url', start, start + 32)
  const point = { kty: 'EC', crv: 'P-256', x: coordinate(1), y: coordinate(33) }
  const d = scalar.toString('base64url')
  return {
    publicKey: await webcrypto.subtle.importKey('jwk', point, algorithm, true, ['verify']),
    privateKey: await webcrypto.subtle.importKey('jwk', { ...point, d }, algorithm, false, ['sign']),
  }
}
