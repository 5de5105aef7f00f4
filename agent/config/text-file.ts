import { readFileSync } from 'node:fs'
import { PosternError, messageOf, systemCodeOf } from '../../shared/errors.ts'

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
    return decode(readFileSync(path)).replace(/\r\n?/g, '\n')
  } catch (error) {
    throw new PosternError('invalid_request', `Cannot read ${what} ${path}: ${fileFailure(error)}.`)
  }
}

// A code page is refused rather than guessed: a name read wrongly would not be hidden.
function decode(bytes: Buffer): string {
  const [first, second] = bytes
  const isBigEndian = first === 0 || (first === 0xfe && second === 0xff)
  const isWide = isBigEndian || second === 0 || (first === 0xff && second === 0xfe)
  if (isBigEndian && bytes.length % 2 === 0) bytes.swap16()
  return new TextDecoder(isWide ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes)
}
