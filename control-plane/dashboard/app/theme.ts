import { recall } from '../api/preferences.ts'

export const themes = { system: 'System', light: 'Light', dark: 'Dark' }

export const savedTheme = () => recall('theme') ?? 'system'

export function applyTheme(theme: string): void {
  document.documentElement.dataset.theme = theme
}
