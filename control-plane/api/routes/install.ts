import { z } from 'zod'
import { createBinaries } from '../install/binaries.ts'
import { installer } from '../install/scripts.ts'
import type { Routes } from '../routes.ts'

const config = { needs: 'nothing' } as const
const tags = ['Agents']
const text = { 'text/plain': { schema: z.string() } }
const binary = { 'application/octet-stream': { schema: z.unknown().meta({ type: 'string', format: 'binary' }) } }

export const installRoutes: Routes = (api, services) => {
  const openBinary = createBinaries(services.log, services.binariesDir)

  for (const [name, systems] of [
    ['install.sh', 'Linux and macOS'],
    ['install.ps1', 'Windows'],
  ] as const) {
    api.get(
      `/${name}`,
      {
        config,
        schema: { tags, summary: `The agent's installer for ${systems}`, response: { 200: { content: text } } },
      },
      async (_, reply) =>
        reply
          .headers({ 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-cache' })
          .send(await installer(name, services.publicUrl())),
    )
  }

  api.get(
    '/downloads/:file',
    {
      config,
      schema: {
        tags,
        summary: 'Download the agent',
        params: z.object({ file: z.string().describe('`SHA256SUMS`, or such as `postern-agent-linux-x64.gz`.') }),
        response: { 200: { content: { ...text, ...binary } } },
      },
    },
    async ({ params }, reply) => {
      const file = await openBinary(params.file)
      return reply
        .headers({
          'content-type': params.file === 'SHA256SUMS' ? 'text/plain' : 'application/octet-stream',
          'content-length': (await file.stat()).size,
          // The names stay the same from one version to the next.
          'cache-control': 'no-cache',
        })
        .send(file.createReadStream())
    },
  )
}
