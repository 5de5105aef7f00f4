import './copy.css'
import { Check, Copy } from 'lucide-react'
import { useRef, useState, type ReactNode } from 'react'
import { IconButton } from './button.tsx'

/** Text to take elsewhere: a command, a token, a link or SQL. `children` is the same text, coloured. */
export function CopyBox({ label, text, children }: { label: string; text: string; children?: ReactNode }) {
  const box = useRef<HTMLPreElement>(null)
  const [isCopied, setCopied] = useState(false)

  async function copy() {
    try {
      await navigator.clipboard.writeText(text)
    } catch {
      // A page on plain HTTP has no clipboard API. If the old way fails too, the text is at least selected.
      if (box.current) getSelection()?.selectAllChildren(box.current)
      if (!document.execCommand('copy')) return
    }
    setCopied(true)
    setTimeout(() => setCopied(false), 2000)
  }

  return (
    <div className="copy-box">
      <pre
        ref={box}
        className={text.includes('\n') || children ? undefined : 'one-line'}
        role="group"
        aria-label={label}
        tabIndex={0}
      >
        {children ?? text}
      </pre>
      <IconButton small icon={isCopied ? Check : Copy} label={`Copy ${label}`} onClick={() => void copy()} />
      <span className="visually-hidden" role="status">
        {isCopied && 'Copied'}
      </span>
    </div>
  )
}
