import { createHash } from 'node:crypto'
import { isValidName } from '../../catalog/names.ts'

/** A chat's id can be any text. One that `/conversations/{id}` could not address is kept under its hash. */
export function conversationOf(chatId: string): string {
  return isValidName(chatId) ? chatId : createHash('sha256').update(chatId).digest('hex')
}
