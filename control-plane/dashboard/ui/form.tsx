import { useMutation } from '@tanstack/react-query'
import { useEffect, useRef, type ReactNode } from 'react'
import { Button } from './button.tsx'
import { ErrorNotice } from './states.tsx'

interface Props {
  /** The button's label. */
  submit: string
  /** While it runs the button is busy. What it throws is shown above the button, and the fields keep their values. */
  onSubmit: () => Promise<unknown>
  onCancel?: () => void
  danger?: boolean
  children?: ReactNode
}

export function Form({ submit, onSubmit, onCancel, danger, children }: Props) {
  // Not kept once the form is gone, since it can hold a password.
  const { mutate, isPending, error } = useMutation({ mutationFn: onSubmit, gcTime: 0 })
  const actions = useRef<HTMLDivElement>(null)
  useEffect(() => {
    if (error) actions.current?.scrollIntoView({ block: 'nearest' })
  }, [error])
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault()
        event.stopPropagation()
        if (!isPending) mutate()
      }}
    >
      {children}
      <ErrorNotice error={error} />
      <div ref={actions} className="row form-actions">
        <Button type="submit" variant={danger ? 'danger' : 'primary'} busy={isPending}>
          {submit}
        </Button>
        {onCancel && <Button onClick={onCancel}>Cancel</Button>}
      </div>
    </form>
  )
}
