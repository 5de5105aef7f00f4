import { useMutation } from '@tanstack/react-query'
import { useEffect, useRef } from 'react'

/** A request to the database that stops on `cancel`, on the next `start`, and when its page is left. */
export function useCancellable<Input, Output>(request: (input: Input, signal: AbortSignal) => Promise<Output>) {
  const running = useRef<AbortController>(null)
  useEffect(() => () => running.current?.abort(), [])
  const { mutate, reset, data, error, isPending, submittedAt } = useMutation({
    gcTime: 0,
    mutationFn(input: Input) {
      running.current?.abort()
      running.current = new AbortController()
      return request(input, running.current.signal)
    },
  })
  function cancel() {
    running.current?.abort()
    reset()
  }
  return { start: mutate, cancel, data, error, isPending, startedAt: submittedAt }
}
