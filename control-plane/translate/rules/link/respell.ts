import { isSlip } from './likeness.ts'
import { correction, type Mention } from './mention.ts'
import type { Words } from './names.ts'
import type { Token } from './tokens.ts'

/** The tokens with each unknown word that is a slip for one of the grammar's ("averge") put right. */
export function respell(
  { tokens, vocabulary }: Pick<Words, 'tokens' | 'vocabulary'>,
  isKnown: (at: number) => boolean,
): Token[] {
  return tokens.map((token, at) => {
    const meant =
      token.kind === 'word' && !isKnown(at) && vocabulary.correctable.find((word) => isSlip(token.word, word))
    return meant ? { ...token, word: meant } : token
  })
}

/** Says of each mention that rests on such a word that it was corrected. */
export function noteCorrections(mentions: Mention[], typed: Token[], respelled: Token[]): Mention[] {
  return mentions.map((mention) => {
    const token = respelled.slice(mention.from, mention.to).find((each) => !typed.includes(each))
    return token && mention.sense.type !== 'text' ? { ...mention, note: correction(token.text, token.word) } : mention
  })
}
