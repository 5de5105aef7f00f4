import { resolve } from 'node:path'
import { PosternError } from '../../shared/errors.ts'
import { readTextFile } from '../../shared/text-file.ts'
import type { Secret } from './shape.ts'

/** The text of a secret, if one was given. `key` is its place in the config file. */
export type Reveal = (secret: Secret | undefined, key: string) => string | undefined

/** Paths are relative to `folder`, where the config file is. */
export function revealer(folder: string, env: NodeJS.ProcessEnv): Reveal {
  return (secret, key) => {
    if (typeof secret !== 'object') return secret
    // Only the line ending that an editor adds is dropped: a password may end in a space.
    if ('file' in secret) return readTextFile(resolve(folder, secret.file), `${key} from`).replace(/\n+$/, '')
    const value = env[secret.env]
    if (value) return value
    throw new PosternError('invalid_request', `The environment variable ${secret.env}, which ${key} names, is not set.`)
  }
}
