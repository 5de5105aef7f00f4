import { createHash } from 'node:crypto'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { knowledge, type Knowledge } from '../../../shared/schema/knowledge.ts'
import type { View } from '../../access/view.ts'
import { requireSound, withExample, withoutExample } from '../../catalog/knowledge.ts'
import { checkSql } from '../../translate/check/check.ts'
import { etag, matchesEtag } from '../etags.ts'
import { hangUpSignal } from '../hang-up.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params, noContent, question, sql } from '../shapes.ts'

const example = z.strictObject({ question: question.trim(), sql: sql.trim() })
const tags = ['Knowledge']

const tagOf = (known: Knowledge) => createHash('sha256').update(JSON.stringify(known)).digest('base64url').slice(0, 22)

const check = ({ schema }: View, sql: string, signal: AbortSignal) =>
  checkSql(sql, { engine: schema.default_engine.type, schema }, signal)

export const knowledgeRoutes: Routes = (api, { authorize, schemas }) => {
  api.get(
    '/databases/:name/knowledge',
    {
      config: { needs: 'schema' },
      schema: {
        tags,
        summary: 'Get instructions, glossary, metrics and examples',
        params,
        response: { 200: knowledge },
      },
    },
    async ({ caller, params, id }, reply) => {
      const view = await authorize(caller, params.name, { traceId: id })
      return reply.header('etag', etag(tagOf(view.knowledge))).send(view.knowledge)
    },
  )

  api.put(
    '/databases/:name/knowledge',
    {
      schema: {
        tags,
        summary: 'Replace instructions, glossary, metrics and examples',
        description: 'New SQL is checked against the schema. With If-Match, an outdated edit is a `conflict`.',
        params,
        body: knowledge,
        response: { 200: knowledge },
      },
    },
    async (request, reply) => {
      const { caller, params, body, id } = request
      const view = await authorize(caller, params.name, { traceId: id })
      const signal = hangUpSignal(reply)
      await requireSound(body, view.knowledge, view.schema, async (sql) => (await check(view, sql, signal)).errors)
      const saved = await schemas.editKnowledge(view.id, (current) => {
        if (matchesEtag(request, tagOf(current))) return body
        throw new PosternError('conflict', 'The knowledge has changed since it was read. Get it, and edit that.')
      })
      return reply.header('etag', etag(tagOf(saved))).send(saved)
    },
  )

  api.post(
    '/databases/:name/knowledge/examples',
    {
      schema: {
        tags,
        summary: 'Add a verified example',
        description: 'It replaces one with the same question.',
        params,
        body: example,
        response: { 201: example },
      },
    },
    async ({ caller, params, body, id }, reply) => {
      const view = await authorize(caller, params.name, { traceId: id })
      const [error] = (await check(view, body.sql, hangUpSignal(reply))).errors
      if (error) throw new PosternError(error.code === 'not_read_only' ? error.code : 'invalid_sql', error.message)
      await schemas.editKnowledge(view.id, (current) => withExample(current, body))
      return reply.code(201).send(body)
    },
  )

  api.delete(
    '/databases/:name/knowledge/examples',
    {
      schema: {
        tags,
        summary: 'Remove a verified example',
        params,
        querystring: z.object({ question }),
        response: { 204: noContent },
      },
    },
    async ({ caller, params, query, id }, reply) => {
      const view = await authorize(caller, params.name, { traceId: id })
      await schemas.editKnowledge(view.id, (current) => {
        const rest = withoutExample(current, query.question)
        if (rest.examples.length < current.examples.length) return rest
        throw new PosternError('not_found', 'There is no example with that question.')
      })
      return reply.code(204).send()
    },
  )
}
