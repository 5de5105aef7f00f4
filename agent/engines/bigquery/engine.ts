import type { OpenEngine } from '../engine.ts'
import { parseAddress } from './address.ts'
import { openApi } from './api.ts'
import { describe } from './describe.ts'
import { dryRun, planOf } from './dry-run.ts'
import { classifyFunctions } from './functions.ts'
import { openJobs } from './jobs.ts'
import { privileges } from './privileges.ts'
import { sample } from './sample.ts'

export const openBigQuery: OpenEngine = (connection, options) => {
  const address = parseAddress(connection.url)
  const api = openApi(address.endpoint, connection, options)
  const jobs = openJobs(api, address, options)

  return {
    describe: (signal) => describe(api, address, signal),
    sample: (request, signal) => sample(api, address, request, signal),
    async validate(statement, { evaluate }, signal) {
      const { bytes } = await dryRun(api, address, statement, signal)
      // The bytes follow from which partitions hold data, so they tell something of the values.
      return evaluate ? { estimate: { bytes } } : {}
    },
    explain: async (statement, signal) => planOf(await dryRun(api, address, statement, signal), options.maxBytesBilled),
    query: (query, signal) => jobs.run(query, signal),
    classifyFunctions: (names, signal) => classifyFunctions(api, address, names, signal),
    privileges: (signal) => privileges(api, address, signal),
    async close() {
      await jobs.close()
      api.close()
    },
  }
}
