import { LRUCache } from 'lru-cache'
import { partCamelCase } from '../../../catalog/words.ts'
import type { Vocabulary } from './vocabulary.ts'

/** Remembers what is derived from an object for as long as the object lives. */
export function derived<Key extends object, Value>(derive: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, { value: Value }>()
  return (key) => {
    let entry = known.get(key)
    if (!entry) known.set(key, (entry = { value: derive(key) }))
    return entry.value
  }
}

/** A record's own entry: people do ask about a "constructor". */
export function entryOf<Value>(record: Record<string, Value>, key: string): Value | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined
}

/** Without case or accents. */
export function fold(text: string): string {
  const isAscii = /^[ -~]*$/.test(text)
  return (isAscii ? text : text.normalize('NFKD').replace(/\p{M}/gu, '')).toLowerCase()
}

/** The words of an identifier in snake, camel or any other case. */
export function splitName(name: string): string[] {
  return fold(partCamelCase(name)).match(/\p{L}+|\p{N}+/gu) ?? []
}

const lemmaCache = derived(
  (vocabulary: Vocabulary) =>
    new LRUCache<string, string[]>({
      max: 50_000,
      memoMethod(word) {
        const { abbreviations } = vocabulary.names
        const singular = vocabulary.singular(word)
        return (entryOf(abbreviations, word) ?? entryOf(abbreviations, singular) ?? singular).split(' ')
      },
    }),
)

const stemCache = derived(
  (vocabulary: Vocabulary) =>
    new LRUCache<string, string>({ max: 50_000, memoMethod: (word) => vocabulary.stem(word) }),
)

/** A folded word in the singular and spelled out, which can take several words: `dob`. */
export function lemmasOf(word: string, vocabulary: Vocabulary): string[] {
  return lemmaCache(vocabulary).memo(word)
}

export function stemOf(word: string, vocabulary: Vocabulary): string {
  return stemCache(vocabulary).memo(word)
}
