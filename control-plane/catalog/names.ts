export const nameRule =
  'A name has 1 to 100 characters, with no slash, no control character and no space at either end.'

/** Names of agents and databases stand in URL paths, logs and terminals. */
export function isValidName(name: string): boolean {
  return /^[^\p{Cc}\p{Cs}/]{1,100}$/u.test(name) && name === name.trim() && name !== '.' && name !== '..'
}
