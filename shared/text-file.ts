import { readFileSync } from 'node:fs'
import { PosternError, messageOf, systemCodeOf } from './errors.ts'

const causes: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  ERR_ENCODING_INVALID_ENCODED_DATA: 'it is not UTF-8 or UTF-16. Save it as UTF-8',
}

export const fileFailure = (error: unknown): string => causes[systemCodeOf(error) ?? ''] ?? messageOf(error)

/** Reads text as any editor or shell saves it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ending. */
export function readTextFile(path: string, what: string): string {
  try {
    return decodeText(readFileSync(path))
  } catch (error) {
    throw new PosternError('invalid_request', `Cannot read ${what} ${path}: ${fileFailure(error)}.`)
  }
}

/** A code page is refused rather than guessed, since a name read wrongly is another name. `fileFailure` says so. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes
  const isBigEndian = first === 0 || (first === 0xfe && second === 0xff)
  const isWide = isBigEndian || second === 0 || (first === 0xff && second === 0xfe)
  const ordered = isBigEndian && bytes.length % 2 === 0 ? Buffer.from(bytes).swap16() : bytes
  return new TextDecoder(isWide ? 'utf-16le' : 'utf-8', { fatal: true }).decode(ordered).replace(/\r\n?/g, '\n')
}
