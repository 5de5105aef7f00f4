interface Job {
  run(): Promise<void>
  done: Promise<void>
  finish(): void
}

/** Runs a few jobs at a time, and never two with one key. A job must not reject. */
export interface Queue {
  /** Joins the job with this key if one is waiting. An urgent job takes its place, and goes before the others. */
  add(key: string, run: () => Promise<void>, urgent: boolean): Promise<void>
  running(key: string): Promise<void> | undefined
}

export function createQueue(concurrency: number): Queue {
  const urgentJobs = new Map<string, Job>()
  const otherJobs = new Map<string, Job>()
  const running = new Map<string, Promise<void>>()

  function startFrom(jobs: Map<string, Job>, limit: number): void {
    for (const [key, job] of jobs) {
      if (running.size >= limit) return
      if (running.has(key)) continue
      jobs.delete(key)
      running.set(key, job.done)
      void job.run().finally(() => {
        running.delete(key)
        job.finish()
        advance()
      })
    }
  }

  function advance(): void {
    startFrom(urgentJobs, concurrency)
    // One place stays free, so that someone who is waiting never waits for background work.
    startFrom(otherJobs, concurrency - 1)
  }

  return {
    add(key, run, urgent) {
      const job = urgentJobs.get(key) ?? otherJobs.get(key) ?? createJob(run)
      if (urgent) {
        otherJobs.delete(key)
        urgentJobs.set(key, { ...job, run })
      } else if (!urgentJobs.has(key)) otherJobs.set(key, job)
      advance()
      return job.done
    },
    running: (key) => running.get(key),
  }
}

function createJob(run: () => Promise<void>): Job {
  let finish = () => {}
  const done = new Promise<void>((resolve) => (finish = resolve))
  return { run, done, finish }
}
