import type { BigQuery } from '@google-cloud/bigquery'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { dialects } from '../../../shared/sql/dialect.ts'
import type { Privileges } from '../engine.ts'
import type { Address } from './address.ts'
import type { Api } from './api.ts'
import { listTables, tableIn } from './tables.ts'

const tablesToAsk = 20
const writing = ['bigquery.tables.updateData', 'bigquery.tables.update', 'bigquery.tables.delete']
const held = z.object({ permissions: z.array(z.string()).default([]) })

/** BigQuery answers for one table at a time. So "no" is only said of a database small enough to ask about in full. */
export async function privileges(api: Api, address: Address, signal: AbortSignal): Promise<Privileges> {
  const tables = await listTables(api, address, signal)
  const answers = await Promise.all(
    tables.slice(0, tablesToAsk).map(async ({ tableReference }) => {
      const send = (client: BigQuery) => tableIn(client, tableReference).testIamPermissions(writing)
      try {
        return (await api.call({ projectId: address.project, send, reply: held }, signal)).permissions.length > 0
      } catch (error) {
        if (signal.aborted || !(error instanceof PosternError)) throw error
        return undefined
      }
    }),
  )
  const askedAll = tables.length > 0 && answers.length === tables.length && !answers.includes(undefined)
  const canWrite = answers.includes(true) || (askedAll ? false : undefined)
  return { canWrite, readOnlyRole: readOnlyRole(address) }
}

function readOnlyRole({ project, dataset = 'DATASET', billingProject }: Address): string {
  const account = `serviceAccount:postern@${billingProject}.iam.gserviceaccount.com`
  const schema = dialects.bigquery.identifier(`${project}.${dataset}`)
  return [
    `-- gcloud iam service-accounts create postern --project=${billingProject}`,
    `-- gcloud projects add-iam-policy-binding ${billingProject} --member=${account} --role=roles/bigquery.jobUser`,
    `GRANT \`roles/bigquery.dataViewer\` ON SCHEMA ${schema} TO "${account}";`,
  ].join('\n')
}
