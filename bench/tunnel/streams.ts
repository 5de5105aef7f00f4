import { execFile } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { startNats } from '../../tests/support/nats.ts'
import { obtain, program } from '../../tests/support/servers.ts'
import { compare, megabytes, million, ratio, readTo, report, stream } from './rig.ts'

export async function throughput({ url, client, start }) {
  const psql = await obtain('psql', () => program('psql'))
  const stacks = {
    grpc: await start(),
    nats: await start({ transport: 'nats', env: { NATS_URL: (await startNats()).url } }),
    compressed: await start({ args: ['--compress'] }),
  }
  const ndjson = (name) => async () => readTo(await stream(stacks[name].plane, million), '"rowCount":1000000,')
  const times = await compare(
    {
      direct: () => client.query(million),
      ...(psql && {
        copy: () => promisify(execFile)(psql, [url, '-Xo', '/dev/null', '-c', `COPY (${million}) TO STDOUT`]),
      }),
      grpc: ndjson('grpc'),
      nats: ndjson('nats'),
      compressed: ndjson('compressed'),
      csv: async () => readTo(await stream(stacks.grpc.plane, million, 'text/csv'), '\r\n1000000,'),
    },
    // The million objects that `client.query` leaves behind are not charged to whatever runs next.
    { rounds: 5, between: globalThis.gc },
  )
  report('1M rows as NDJSON over gRPC, to client.query', ratio(times.grpc, times.direct), '≤ 0.6×')
  if (psql) report("  the same, to psql's COPY", ratio(times.grpc, times.copy))
  report('  over NATS, to gRPC', ratio(times.nats, times.grpc), '≤ 1.5×')
  report('  compressed, to plain', ratio(times.compressed, times.grpc))
  report('  as CSV, to NDJSON', ratio(times.csv, times.grpc))
  for (const stack of Object.values(stacks)) await stack.stop()
}

export async function memory({ start }) {
  const tenMillion = Array(10).fill(million).join(' UNION ALL ')
  const cases = [
    ['1M rows', million, 1_000_000, 0],
    ['10M rows', tenMillion, 10_000_000, 0],
    ['10M rows, reader stalled for 10 s', tenMillion, 10_000_000, 10_000],
  ]
  for (const [name, sql, rows, stallMs] of cases) {
    const { plane, agent, stop } = await start()
    const response = await stream(plane, sql)
    await sleep(stallMs)
    await readTo(response, `"rowCount":${rows},`)
    const [ofAgent, ofPlane] = [agent, plane].map((process) => megabytes(process, 'VmHWM').toFixed(0))
    report(`Peak memory, ${name}`, `agent ${ofAgent} MB, control plane ${ofPlane} MB`, '≤ 200, ≤ 300')
    await stop()
  }
}
