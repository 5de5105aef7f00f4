import './overlays.css'
import { X } from 'lucide-react'
import { useId, useLayoutEffect, useRef, type ReactNode } from 'react'
import { createPortal } from 'react-dom'
import { IconButton } from './button.tsx'
import { Form } from './form.tsx'

interface Props {
  title: string
  onClose: () => void
  wide?: boolean
  children: ReactNode
}

/** Open for as long as it is rendered. The browser's own element traps the focus, and needs no inline style. */
export function Dialog({ title, onClose, wide, children }: Props) {
  const ref = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  useLayoutEffect(() => {
    const dialog = ref.current
    dialog?.showModal()
    dialog?.querySelector<HTMLElement>('input:enabled, select:enabled, textarea:enabled')?.focus()
    // Closing, rather than only removing it, returns the focus to where it was.
    return () => dialog?.close()
  }, [])
  return createPortal(
    <dialog
      ref={ref}
      className={wide ? 'dialog wide' : 'dialog'}
      aria-labelledby={titleId}
      onClose={({ currentTarget }) => !currentTarget.open && onClose()}
    >
      <div className="dialog-title">
        <h2 id={titleId}>{title}</h2>
        <IconButton icon={X} label="Close" small onClick={onClose} />
      </div>
      <div className="stack">{children}</div>
    </dialog>,
    document.body,
  )
}

/** Asks before something that cannot be undone, and closes once `onConfirm` succeeds. */
export function ConfirmDialog(props: Props & { action: string; onConfirm: () => Promise<unknown> }) {
  const { action, onConfirm, children, ...dialog } = props
  return (
    <Dialog {...dialog}>
      <Form danger submit={action} onSubmit={() => onConfirm().then(dialog.onClose)} onCancel={dialog.onClose}>
        <p className="muted">{children}</p>
      </Form>
    </Dialog>
  )
}
