import { existsSync, readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { PosternError, systemCodeOf } from '../../../../shared/errors.ts'
import type { Keyword, Parameters } from './url.ts'

const variables: Record<string, Keyword> = {
  PGHOST: 'host',
  PGPORT: 'port',
  PGUSER: 'user',
  PGPASSWORD: 'password',
  PGPASSFILE: 'passfile',
  PGDATABASE: 'dbname',
  PGOPTIONS: 'options',
  PGAPPNAME: 'application_name',
  PGCONNECT_TIMEOUT: 'connect_timeout',
  PGTARGETSESSIONATTRS: 'target_session_attrs',
  PGCHANNELBINDING: 'channel_binding',
  PGSSLMODE: 'sslmode',
  PGSSLROOTCERT: 'sslrootcert',
  PGSSLCERT: 'sslcert',
  PGSSLKEY: 'sslkey',
}

const filesInHome = {
  passfile: '.pgpass',
  sslrootcert: '.postgresql/root.crt',
  sslcert: '.postgresql/postgresql.crt',
  sslkey: '.postgresql/postgresql.key',
}

/** What libpq takes from the machine when the URL is silent. */
export function ambientParameters(): Parameters {
  const files = Object.entries(filesInHome).map(([keyword, file]) => [keyword, join(homedir(), file)] as const)
  const environment = Object.entries(variables).map(([name, keyword]) => [keyword, process.env[name]] as const)
  return {
    host: 'localhost',
    user: process.env.USER ?? process.env.USERNAME,
    ...Object.fromEntries(files.filter(([, path]) => existsSync(path))),
    ...Object.fromEntries(environment.filter(([, value]) => value)),
  }
}

export function refuseAmbient(parameters: Parameters): void {
  const { host = '', passfile, sslcert, sslkey, sslrootcert } = parameters
  const usesFile = passfile ?? sslcert ?? sslkey ?? (sslrootcert === 'system' ? undefined : sslrootcert)
  if (usesFile === undefined && !host.split(',').some(isSocketFolder)) return
  throw new PosternError(
    'forbidden',
    "This URL names a socket or a file on the agent's machine, which the agent does not allow. " +
      'Give a host name, and a certificate authority as `ca`; or name the database on the agent itself.',
    { reason: 'refused_by_agent' },
  )
}

export const isSocketFolder = (host: string): boolean => host.startsWith('/')

export function readParameterFile(keyword: Keyword, path: string): string {
  try {
    return readFileSync(path, 'utf8')
  } catch (cause) {
    const message = `Cannot read the ${keyword} file ${path} (${systemCodeOf(cause)}).`
    throw new PosternError('database_unavailable', message, { reason: 'invalid_url', cause })
  }
}

/** The password of the first line that fits `[host, port, database, user]`, in the format of `.pgpass`. */
export function passwordFromFile(path: string, wanted: string[]): string | undefined {
  const unescape = (field = '') => field.replace(/\\(.)/g, '$1')
  const entry = readParameterFile('passfile', path)
    .split(/\r?\n/)
    .map((line) => line.match(/(?:\\.|[^:\\])+/g) ?? [])
    .find((fields) => wanted.every((value, index) => fields[index] === '*' || unescape(fields[index]) === value))
  return entry && unescape(entry[wanted.length])
}
