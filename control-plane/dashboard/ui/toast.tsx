import './overlays.css'
import { CircleAlert, CircleCheck } from 'lucide-react'
import { useSyncExternalStore } from 'react'

let shown: { message: string; isError: boolean } | undefined
let timer: number | undefined
const changes = new EventTarget()

function show(next: typeof shown) {
  shown = next
  changes.dispatchEvent(new Event('change'))
  clearTimeout(timer)
  if (next) timer = window.setTimeout(() => show(undefined), next.isError ? 10_000 : 3500)
}

/** Confirms something whose effect cannot be seen on the page. */
export const toast = (message: string) => show({ message, isError: false })

/** For the failure of an action that has no form to show it in. */
export const toastError = (error: unknown) =>
  show({ message: error instanceof Error ? error.message : String(error), isError: true })

function subscribe(onChange: () => void) {
  changes.addEventListener('change', onChange)
  return () => changes.removeEventListener('change', onChange)
}

export function Toasts() {
  const current = useSyncExternalStore(subscribe, () => shown)
  return (
    <div className="toasts" role="status">
      {current && (
        <p className={current.isError ? 'toast bad' : 'toast'}>
          {current.isError ? <CircleAlert /> : <CircleCheck />} {current.message}
        </p>
      )}
    </div>
  )
}
