import { z } from 'zod'
import { deliveryStatuses } from '../../saved/webhooks/deliveries.ts'
import { hangUpSignal } from '../hang-up.ts'
import { problemOf } from '../problems.ts'
import type { Routes } from '../routes.ts'

const receipt = z.object({ delivery: z.string(), status: z.enum(deliveryStatuses), duplicate: z.boolean() })

const schema = {
  tags: ['Webhooks'],
  summary: 'Deliver to a webhook',
  description:
    'The body is JSON or a form, signed as the webhook says. The reply is that of `/query` or `/ask`, or `{delivery, status, duplicate}` for a delivery that is a repeat (200) or will be answered by a callback (202).',
  params: z.object({ id: z.string() }),
  querystring: z.object({}).catchall(z.union([z.string(), z.array(z.string())])),
  body: z.unknown(),
  response: { 200: z.looseObject({}), 202: receipt },
}

/** The inbound URLs of webhooks. A signature is over the bytes as sent, so nothing parses them first. */
export const hookRoutes: Routes = (api, services) => {
  void api.register((scope: typeof api, _options, ready) => {
    scope.removeAllContentTypeParsers()
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes))

    scope.post(
      '/hooks/:id',
      { config: { needs: 'nothing' }, bodyLimit: 1024 * 1024, schema },
      async (request, reply) => {
        const { body, headers, query, id, ip } = request
        const received = await services.webhooks.receive(request.params.id, {
          body: Buffer.isBuffer(body) ? body : Buffer.alloc(0),
          headers,
          query,
          call: { traceId: id, address: ip, surface: 'webhook', signal: hangUpSignal(reply) },
          describe: (error) => problemOf(error, request),
        })
        reply.header('cache-control', 'no-store')
        if (received.type === 'result') return { ...received.result }
        const { type, ...rest } = received
        return reply.code(type === 'accepted' ? 202 : 200).send({ ...rest, duplicate: type === 'repeat' })
      },
    )
    ready()
  })
}
