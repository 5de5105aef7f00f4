const maxBatch = 200

/**
 * Does one batch at a time for each key: what arrives meanwhile makes up the next. So a burst holds one connection
 * to the store, and its requests share their round trips. `work` gives a result for each item, in the same order.
 */
export function batched<Item, Result>(work: (items: Item[]) => Promise<(Result | undefined)[]>) {
  interface Waiting {
    item: Item
    resolve: (result: Promise<Result | undefined>) => void
  }
  const queues = new Map<string, Waiting[]>()

  async function drain(key: string, queue: Waiting[]): Promise<void> {
    queues.set(key, queue)
    while (queue.length > 0) {
      const batch = queue.splice(0, maxBatch)
      const results = work(batch.map(({ item }) => item))
      for (const [at, { resolve }] of batch.entries()) resolve(results.then((all) => all[at]))
      await Promise.allSettled([results])
    }
    queues.delete(key)
  }

  return (key: string, item: Item) =>
    new Promise<Result | undefined>((resolve) => {
      const queue = queues.get(key)
      if (queue) queue.push({ item, resolve })
      else void drain(key, [{ item, resolve }])
    })
}
