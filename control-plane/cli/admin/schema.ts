import { writeFileSync } from 'node:fs'
import { Option, type Command } from 'commander'
import { PosternError } from '../../../shared/errors.ts'
import { engineNames, type EngineName } from '../../../shared/schema/schema.ts'
import { fileFailure, readTextFile } from '../../../shared/text-file.ts'
import { PosternApiError, type Client, type Reply } from '../../client/client.ts'
import { chooseDatabase, connect, databaseOption } from '../connect.ts'
import { printJson } from '../print.ts'
import { printable } from '../terminal.ts'
import { jsonOption, minuteOf, printList } from './output.ts'

interface Options {
  database?: string
  engine?: EngineName
  output?: string
  json?: boolean
  signal?: AbortSignal
}

export function addSchema(program: Command): void {
  const schema = program.command('schema').description("Show, import, export and rediscover a database's schema")
  schema
    .command('show')
    .description("list the tables, or one table's columns")
    .argument('[table]')
    .addOption(databaseOption())
    .addOption(jsonOption())
    .action(showSchema)
  schema
    .command('versions')
    .description('list the versions, newest first')
    .addOption(databaseOption())
    .addOption(jsonOption())
    .action(listVersions)
  schema
    .command('import')
    .description('replace the schema, or add a database that has only this schema')
    .argument('<file>', 'a schema document, as JSON')
    .addOption(databaseOption())
    .addOption(
      new Option('--engine <name>', 'for a new database, if the file names none (default: postgres)').choices(
        engineNames,
      ),
    )
    .addOption(jsonOption())
    .action(importSchema)
  schema
    .command('export')
    .description('print the schema document')
    .addOption(databaseOption())
    .option('-o, --output <file>', 'write it to a file')
    .action(exportSchema)
  schema
    .command('discover')
    .description("read the schema from the database again, keeping people's edits")
    .addOption(databaseOption())
    .addOption(jsonOption())
    .action(discover)
}

export async function showSchema(table: string | undefined, { database, json, signal }: Options): Promise<void> {
  const client = connect()
  const params = { path: { name: await chooseDatabase(client, database) }, query: { form: 'completed' as const } }
  const { tables } = (await client.get('/api/v1/databases/{name}/schema', { params, signal })).schema
  if (table === undefined) {
    return printList(
      tables,
      {
        table: ({ name }) => name,
        columns: ({ fields }) => fields.length,
        description: ({ description }) => description ?? '',
      },
      { json, ifEmpty: 'The schema has no tables.' },
    )
  }
  const found = tables.find(({ name }) => name === table)
  if (!found) throw new PosternError('not_found', `Database "${params.path.name}" has no table "${table}".`)
  return printList(
    found.fields,
    {
      column: ({ name }) => name,
      type: ({ nativeType, type }) => nativeType ?? type,
      description: ({ description }) => description ?? '',
    },
    { json, ifEmpty: 'The table has no columns.' },
  )
}

async function listVersions({ database, json }: Options): Promise<void> {
  const client = connect()
  const params = { path: { name: await chooseDatabase(client, database) } }
  return printList(
    client.list('/api/v1/databases/{name}/schema/versions', { params }),
    {
      version: ({ version }) => version,
      created: ({ createdAt }) => minuteOf(createdAt),
      source: ({ source }) => source,
      changes: ({ changes }) => changes.length,
    },
    { json, ifEmpty: 'The schema has not been read yet.' },
  )
}

async function importSchema(file: string, { database, engine, json }: Options): Promise<void> {
  // The text goes as it is, so that the control plane can name the line of a fault.
  const text = readTextFile(file, 'the schema in')
  const client = connect()
  const name = await chooseDatabase(client, database)
  const isNew = !(await exists(client, name))
  const bodySerializer = () => {
    const form = new FormData()
    if (isNew) form.set('name', name)
    if (isNew && engine) form.set('engine', engine)
    form.set('schema', new Blob([text]), 'schema.json')
    return form
  }
  const params = { path: { name } }
  if (isNew) await client.post('/api/v1/databases', { body: { name }, bodySerializer })
  else await client.put('/api/v1/databases/{name}/schema', { params, body: { tables: [] }, bodySerializer })

  const { length: tables } = (await client.get('/api/v1/databases/{name}/schema', { params })).schema.tables
  if (json) return printJson({ database: name, created: isNew, tables })
  const into = `${isNew ? 'the new database ' : ''}"${printable(name)}"`
  console.log(`Imported ${tables} ${tables === 1 ? 'table' : 'tables'} into ${into}.`)
}

async function exists(client: Client, name: string): Promise<boolean> {
  try {
    await client.get('/api/v1/databases/{name}', { params: { path: { name } } })
    return true
  } catch (error) {
    if (error instanceof PosternApiError && error.code === 'not_found') return false
    throw error
  }
}

async function exportSchema({ database, output }: Options): Promise<void> {
  const client = connect()
  const params = { path: { name: await chooseDatabase(client, database) } }
  const document = await client.get('/api/v1/databases/{name}/schema', { params })
  if (output === undefined) return printJson(document)
  try {
    writeFileSync(output, `${JSON.stringify(document, null, 2)}\n`)
  } catch (error) {
    throw new PosternError('invalid_request', `Cannot write the schema to ${output}: ${fileFailure(error)}.`)
  }
}

async function discover({ database, json }: Options): Promise<void> {
  const client = connect()
  const params = { path: { name: await chooseDatabase(client, database) } }
  const latest = await client.post('/api/v1/databases/{name}/discover', { params })
  if (json) return printJson(latest)
  if (!latest.changed) return console.log(`Nothing has changed since version ${latest.version}.`)
  console.log([`Version ${latest.version}:`, ...latest.changes.map(describe)].join('\n'))
}

type Change = Reply<'post', '/api/v1/databases/{name}/discover'>['changes'][number]

function describe({ type, table, field, property, before, after }: Change): string {
  const values = [before, after].flatMap((value) => (value === undefined ? [] : [JSON.stringify(value)]))
  const detail = property === undefined ? '' : ` ${property}: ${values.join(' → ')}`
  return printable(`  ${type.padEnd(8)}${[table, field].filter(Boolean).join('.')}${detail}`)
}
