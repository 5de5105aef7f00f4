import { z } from 'zod'
import { PosternError } from '../../shared/errors.ts'

export type Path = PropertyKey[]

/** What is wrong at one place in a document. */
export interface Fault {
  path: Path
  message: string
}

export const invalid = (message: string) => new PosternError('invalid_request', message)

const shown = { inDetail: 3, inList: 100 }

/** The problem's `detail` has the first faults, and its `errors` a longer list. */
export function refuse(faults: Fault[]): never {
  const errors = faults.slice(0, shown.inList).map(({ path, message }) => ({ path: z.core.toDotPath(path), message }))
  const lines = errors
    .slice(0, shown.inDetail)
    .map(({ path, message }) => `${path}: ${message.replace(/(?<![.?])$/, '.')}`)
  if (faults.length > shown.inDetail) lines.push(`And ${faults.length - shown.inDetail} more.`)
  throw new PosternError('invalid_request', lines.join(' '), { extra: { errors } })
}
