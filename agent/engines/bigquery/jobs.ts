import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { BigQuery } from '@google-cloud/bigquery'
import { z } from 'zod'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { Query } from '../../../shared/operations.ts'
import type { ResultPart } from '../../../shared/result.ts'
import type { EngineOptions } from '../engine.ts'
import { openSlots } from '../slots.ts'
import { trackWork } from '../under-way.ts'
import type { Address } from './address.ts'
import type { Api } from './api.ts'
import { dryRun, formatBytes, job, queryConfiguration } from './dry-run.ts'
import { toPosternError } from './errors.ts'
import { readResult, type JobReference } from './results.ts'

export interface Jobs {
  run(query: Query, signal: AbortSignal): AsyncGenerator<ResultPart>
  /** Cancels the jobs that still run. */
  close(): Promise<void>
}

const cancelTimeoutMs = 5000
const cancelRetryMs = 1000

export function openJobs(api: Api, address: Address, { maxBytesBilled, maxConnections }: EngineOptions): Jobs {
  const slots = openSlots(maxConnections)
  const work = trackWork('BigQuery')

  async function start({ projectId, jobId, location }: JobReference, query: Query, signal: AbortSignal): Promise<void> {
    const maximumBytesBilled = Number.isFinite(maxBytesBilled) ? String(Math.floor(maxBytesBilled)) : undefined
    const configuration = {
      query: { ...queryConfiguration(address, query), maximumBytesBilled },
      jobTimeoutMs: query.timeoutMs === undefined ? undefined : String(Math.ceil(query.timeoutMs)),
      labels: { application: 'postern' },
    }
    const send = (client: BigQuery) => client.createJob({ configuration, jobId, location })
    try {
      const { status } = await api.call({ projectId, send, reply: job, sql: query.sql }, signal)
      if (status.errorResult) throw toPosternError(status.errorResult, query.sql)
    } catch (error) {
      // The id is ours, so a job that exists already is this one, from a try whose reply was lost.
      if (!hasCode(error, 'conflict')) throw error
    }
  }

  function cancelInBackground({ projectId, jobId, location }: JobReference): void {
    const signal = AbortSignal.timeout(cancelTimeoutMs)
    const send = (client: BigQuery) => client.job(jobId, { location }).cancel()
    const cancel = () => api.call({ projectId, send, reply: z.unknown() }, signal)
    // A cancel can overtake its job, and then finds nothing. If it fails again, the job's own limits remain.
    work.cancelInBackground(cancel().catch(() => sleep(cancelRetryMs).then(cancel)))
  }

  async function* runInSlot(query: Query, signal: AbortSignal): AsyncGenerator<ResultPart> {
    const started = performance.now()
    const { bytes, location } = await dryRun(api, address, query, signal)
    if (bytes > maxBytesBilled) throw overCap(bytes, maxBytesBilled)
    const reference = { projectId: address.billingProject, jobId: `postern_${randomUUID()}`, location }
    let isDone = false
    try {
      await start(reference, query, signal)
      for await (const part of readResult(api, reference, query, signal)) {
        // Results exist only once the job has ended.
        isDone = true
        signal.throwIfAborted()
        const elapsedMs = Math.round(performance.now() - started)
        yield part.type === 'end' ? { ...part, stats: { elapsedMs, ...part.stats } } : part
      }
    } catch (error) {
      if (!isDone && (signal.aborted || hasCode(error, 'database_unavailable', 'rate_limited'))) {
        cancelInBackground(reference)
      }
      throw error
    }
  }

  return {
    async *run(query, signal) {
      const { stop, end } = work.begin(signal)
      let release: (() => void) | undefined
      try {
        release = await slots.take(stop.signal)
        for await (const part of runInSlot(query, stop.signal)) {
          // The job has ended, so a slow reader need not hold up another.
          release()
          yield part
        }
      } finally {
        release?.()
        end()
      }
    },
    close: () => work.close(),
  }
}

const overCap = (bytes: number, cap: number) =>
  new PosternError(
    'too_large',
    `This query would read ${formatBytes(bytes)}, and the cost cap is ${formatBytes(cap)}. Select fewer columns, filter on the partition, or raise the cap in the agent's config.`,
    { reason: 'refused_by_agent' },
  )
