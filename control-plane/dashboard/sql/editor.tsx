import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  insertBracket,
} from '@codemirror/autocomplete'
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { setDiagnostics } from '@codemirror/lint'
import { Compartment } from '@codemirror/state'
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view'
import { useEffect, useEffectEvent, useRef } from 'react'
import type { EngineName, Table } from '../../../shared/schema/schema.ts'
import { rangeOf, type Finding } from './findings.ts'
import { languageOf } from './language.ts'
import { look } from './look.ts'

interface Props {
  /** The text at the start. After that the editor holds it. */
  initial: string
  engine: EngineName
  tables?: Table[]
  findings?: Finding[]
  onChange: (sql: string) => void
  onRun: (sql: string) => void
}

const language = new Compartment()

// Left to itself, Chromium carries the colour of a selection over to what replaces it, as an inline style.
const typingOverSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    if (inputType !== 'insertText' || !data || view.state.selection.main.empty) return false
    view.dispatch(
      insertBracket(view.state, data) ??
        view.state.update(view.state.replaceSelection(data), { userEvent: 'input.type' }),
    )
    return true
  },
})

export function Editor({ initial, engine, tables, findings, onChange, onRun }: Props) {
  const host = useRef<HTMLDivElement>(null)
  const view = useRef<EditorView>(null)
  const first = useRef(initial)
  const changed = useEffectEvent(onChange)
  const run = useEffectEvent(onRun)

  useEffect(() => {
    // In a shadow root CodeMirror adopts its style sheet, where it would otherwise write a <style> element.
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: 'open' })
    const runAll = ({ state }: EditorView) => {
      run(state.doc.toString())
      return true
    }
    const editor = new EditorView({
      parent: root,
      root,
      doc: first.current,
      extensions: [
        keymap.of([
          { key: 'Mod-Enter', run: runAll },
          { key: 'Tab', run: acceptCompletion },
        ]),
        keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
        [history(), lineNumbers(), closeBrackets(), autocompletion({ icons: false }), placeholder('SELECT …')],
        [look, language.of([]), EditorView.lineWrapping, typingOverSelection],
        EditorView.contentAttributes.of({ 'aria-label': 'SQL editor', tabindex: '0' }),
        EditorView.updateListener.of(({ docChanged, state }) => docChanged && changed(state.doc.toString())),
      ],
    })
    view.current = editor
    editor.focus()
    return () => editor.destroy()
  }, [])

  useEffect(() => {
    view.current?.dispatch({ effects: language.reconfigure(languageOf(engine, tables ?? [])) })
  }, [engine, tables])

  useEffect(() => {
    if (!view.current) return
    const { state } = view.current
    const sql = state.doc.toString()
    const diagnostics = findings?.map((finding) => ({ ...finding, ...rangeOf(finding.message, sql) }))
    view.current.dispatch(setDiagnostics(state, diagnostics ?? []))
  }, [findings])

  return <div ref={host} className="editor" />
}
