import './composer.css'
import { ArrowUp } from 'lucide-react'
import { useEffect, useId, useRef, useState, type KeyboardEvent } from 'react'
import { flushSync } from 'react-dom'
import type { Database } from '../api/queries.ts'
import { IconButton } from '../ui/button.tsx'
import { useCompletions, type Completion } from './suggestions.ts'

interface Props {
  database: Database
  label: string
  /** The next question can be typed, but not yet sent. */
  busy?: boolean
  /** A question to reword. */
  initial?: string
  onAsk: (question: string) => void
}

export function Composer({ database, label, busy, initial = '', onAsk }: Props) {
  const input = useRef<HTMLTextAreaElement>(null)
  const listId = useId()
  const [text, setText] = useState(initial)
  const [caret, setCaret] = useState(0)
  const [isOpen, setOpen] = useState(false)
  const [activeText, setActiveText] = useState<string>()
  const found = useCompletions(database, text, caret)
  const completions = isOpen ? found : []
  const activeIndex = completions.findIndex(({ completed }) => completed === activeText)
  const active = completions[activeIndex]

  useEffect(() => input.current?.setSelectionRange(initial.length, initial.length), [initial])

  function edit(value: string, at: number) {
    setText(value)
    setCaret(at)
    setOpen(true)
    setActiveText(undefined)
  }

  function take({ completed }: Completion) {
    flushSync(() => edit(completed + text.slice(caret), completed.length))
    input.current?.setSelectionRange(completed.length, completed.length)
  }

  function submit() {
    if (busy || !text.trim()) return
    onAsk(text.trim())
    edit('', 0)
  }

  function onKeyDown(event: KeyboardEvent) {
    const { key, shiftKey, nativeEvent } = event
    if (nativeEvent.isComposing || shiftKey) return
    const move = (to: number) => setActiveText(completions.at(to % completions.length)?.completed)
    if (active && (key === 'Enter' || key === 'Tab')) take(active)
    else if (key === 'Enter') submit()
    else if (completions.length === 0) return
    else if (key === 'ArrowDown') move(activeIndex + 1)
    else if (key === 'ArrowUp') move(Math.max(activeIndex, 0) - 1)
    else if (key === 'Escape') setOpen(false)
    else return
    event.preventDefault()
  }

  const hasList = completions.length > 0
  return (
    <div className="composer">
      <textarea
        ref={input}
        rows={1}
        value={text}
        placeholder={label}
        aria-label={label}
        aria-autocomplete="list"
        aria-controls={hasList ? listId : undefined}
        aria-activedescendant={active && `${listId}-${activeIndex}`}
        enterKeyHint="send"
        // On a phone the focus would raise the keyboard over the answer.
        autoFocus={initial !== '' || matchMedia('(hover: hover)').matches}
        onChange={({ target }) => edit(target.value, target.selectionStart)}
        onSelect={({ currentTarget }) => setCaret(currentTarget.selectionStart)}
        onBlur={() => setOpen(false)}
        onKeyDown={onKeyDown}
      />
      <IconButton icon={ArrowUp} label="Ask" variant="primary" disabled={busy || !text.trim()} onClick={submit} />
      {hasList && (
        <ul id={listId} role="listbox" aria-label="Suggestions" onMouseDown={(event) => event.preventDefault()}>
          {completions.map((completion, index) => (
            <li
              key={index}
              id={`${listId}-${index}`}
              role="option"
              aria-selected={completion === active}
              onClick={() => take(completion)}
            >
              <span className="grow truncate">{completion.label}</span>
              <span className="muted small truncate">{completion.detail}</span>
            </li>
          ))}
        </ul>
      )}
    </div>
  )
}
