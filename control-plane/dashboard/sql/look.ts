import { HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import { EditorView } from '@codemirror/view'
import { tags } from '@lezer/highlight'

// The library draws its underlines with `data:` images, which the content security policy forbids.
const underline = (colour: string) => ({
  backgroundImage: 'none',
  textDecoration: `underline wavy ${colour}`,
  textUnderlineOffset: '3px',
})

export const look = [
  EditorView.theme({
    '&': { maxHeight: '50vh', fontSize: '13px' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
    '.cm-content': { minHeight: '140px', padding: '10px 0', caretColor: 'var(--text)' },
    '.cm-gutters': { border: 'none', background: 'none', color: 'var(--muted)', padding: '0 4px 0 8px' },
    '.cm-placeholder': { color: 'var(--muted)' },
    '.cm-tooltip': {
      overflow: 'hidden',
      border: 'none',
      borderRadius: 'var(--radius)',
      background: 'var(--surface)',
      boxShadow: 'var(--shadow-high)',
    },
    '.cm-tooltip.cm-tooltip-autocomplete > ul': { fontFamily: 'var(--mono)' },
    '.cm-tooltip.cm-tooltip-autocomplete > ul > li': { padding: '4px 10px' },
    '.cm-tooltip-autocomplete ul li[aria-selected]': { background: 'var(--selected)', color: 'inherit' },
    '.cm-completionMatchedText': { textDecoration: 'none', color: 'var(--accent-text)' },
    '.cm-completionDetail': { color: 'var(--muted)', fontStyle: 'normal' },
    '.cm-lintRange-error': underline('var(--bad)'),
    '.cm-lintRange-warning': underline('var(--warning)'),
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: [tags.keyword, tags.null, tags.bool], color: 'var(--code-keyword)' },
      { tag: tags.string, color: 'var(--code-string)' },
      { tag: tags.special(tags.string), color: 'inherit' },
      { tag: tags.number, color: 'var(--code-number)' },
      { tag: tags.comment, color: 'var(--muted)' },
    ]),
  ),
]
