import { engineOf, urlOfFields, type Connection } from '../../shared/connection.ts'
import { PosternError, messageOf } from '../../shared/errors.ts'
import type { Reveal } from './secrets.ts'
import type { DatabaseConfig } from './shape.ts'

/** A database's connection, from its entry in the config file and its `--database` flag, whichever it has. */
export function connectionOf(
  name: string,
  entry: DatabaseConfig,
  flag: string | undefined,
  reveal: Reveal,
): Connection {
  const { share, hide, trustViews, allowFunctions, limits, url, user, password, ca, credentials, ...fields } = entry
  const secret = (key: 'url' | 'user' | 'password' | 'ca' | 'credentials') =>
    reveal(entry[key], `databases.${name}.${key}`)

  function address(): string {
    if (flag && url) throw new Error('It has a URL both in --database and in the config file. Keep one.')
    const given = flag ?? secret('url')?.trim()
    const { engine } = fields
    if (!given) {
      if (!engine) throw new Error('It needs a url, or an engine and its fields.')
      return urlOfFields({ ...fields, engine, user: secret('user'), password: secret('password') })
    }
    const [extra] = user ? ['user'] : Object.keys(fields)
    if (extra) throw new Error(`It has both a URL and the field ${extra}. Put that in the URL.`)
    engineOf(given)
    return password === undefined ? given : withPassword(given, secret('password') ?? '')
  }

  try {
    return {
      url: address(),
      ...(ca && { ca: secret('ca') }),
      ...(credentials && { credentials: secret('credentials') }),
    }
  } catch (error) {
    throw new PosternError('invalid_request', `Database "${name}": ${messageOf(error)}`)
  }
}

function withPassword(url: string, password: string): string {
  const login = /^\w+:\/\/[^:@/]+(?=@)/.exec(url)?.[0]
  if (!login) throw new Error('Beside a password field, the URL must name a user and no password.')
  return `${login}:${encodeURIComponent(password)}${url.slice(login.length)}`
}
