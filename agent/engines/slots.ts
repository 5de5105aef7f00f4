/** Lets `size` takers in at a time, in the order they came. */
export function openSlots(size: number) {
  const holders = new Set<object>()
  const waiting = new Set<() => void>()

  return {
    /** Returns what gives the slot back, which may be called more than once. */
    async take(signal: AbortSignal): Promise<() => void> {
      signal.throwIfAborted()
      const holder = {}
      if (holders.size < size) holders.add(holder)
      else {
        await new Promise<void>((resolve) => {
          const leave = () => {
            waiting.delete(enter)
            signal.removeEventListener('abort', leave)
            resolve()
          }
          const enter = () => {
            holders.add(holder)
            leave()
          }
          waiting.add(enter)
          signal.addEventListener('abort', leave)
        })
        if (!holders.has(holder)) throw signal.reason
      }
      return () => {
        const [next] = waiting
        if (holders.delete(holder)) next?.()
      }
    },
  }
}
