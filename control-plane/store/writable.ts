import { accessSync, constants, mkdirSync } from 'node:fs'
import { PosternError } from '../../shared/errors.ts'
import { fileFailure } from '../../shared/text-file.ts'

/** Makes a folder for the control plane's own data, or says why it cannot. */
export function ensureWritable(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    accessSync(folder, constants.W_OK)
  } catch (error) {
    throw new PosternError(
      'invalid_request',
      `Cannot write to ${folder}: ${fileFailure(error)}. Choose another --data-dir.`,
    )
  }
}
