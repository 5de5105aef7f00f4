type Preference = 'theme' | 'workspace' | 'database'

/** What this browser remembers between visits. Never a question, a result or a secret. */
export function recall(name: Preference): string | undefined {
  try {
    return localStorage.getItem(`postern.${name}`) ?? undefined
  } catch {
    return undefined
  }
}

export function remember(name: Preference, value: string): void {
  try {
    localStorage.setItem(`postern.${name}`, value)
  } catch {
    // Storage is blocked, so the choice lasts as long as the page.
  }
}
