import fc from 'fast-check'
import { expect, test } from 'vitest'
import { targetOf } from './target.ts'

const read = (url, ca?) => targetOf({ url, ca }, false)

test('reads several hosts, addresses and parameters', () => {
  expect(read('postgresql://me@a:1,[::1],b:3/my%20db?application_name=x+y@z&pgbouncer=true')).toMatchObject({
    user: 'me',
    dbname: 'my db',
    application_name: 'x+y@z',
    sslmode: 'prefer',
    servers: [
      { host: 'a', port: 1 },
      { host: '::1', port: 5432 },
      { host: 'b', port: 3 },
    ],
  })
})

test.each(['p@ss', 'a#b', '12/3', 'a?b=c', 'a:b', '100%', 'a,b'])('takes the password %s unencoded', (password) => {
  expect(read(`postgres://me:${password}@db/shop?sslmode=require`)).toMatchObject({
    password,
    dbname: 'shop',
    servers: [{ host: 'db' }],
  })
})

test('takes any password that is encoded', () => {
  const password = fc.string({ unit: 'binary', minLength: 1 }).filter((text) => !text.includes('\0'))
  fc.assert(
    fc.property(password, (text) => read(`postgres://me:${encodeURIComponent(text)}@db`).password === text),
    { seed: 1 },
  )
})

test.each([
  ['postgres://me:hunter2', /user is missing/],
  ['postgres://me:hunter2@/shop', /no host/],
  ['postgres://me@db:hunter2/shop', /port/],
  ['postgres://me@db?sslmode=hunter2', /sslmode must be one of/],
  ['postgres://me@db?hunter2=1', /does not know/],
  ['postgres://me@db?sslMod=hunter2', /Did you mean sslmode/],
  ['postgres://me:hunter2%00@db', /NUL/],
  ['postgres://me:hunter2@db?sslmode=verify-ca', /needs a certificate authority/],
  ['postgres://me:hunter2@db?sslrootcert=system&sslmode=require', /verify-full/],
])('says what is wrong with %s, without quoting it', (url, message) => {
  expect(() => read(url)).toThrow(message)
  expect(() => read(url)).not.toThrow(/hunter2/)
})

test.each([
  '%2Fsockets/shop',
  'db?host=db,/sockets',
  'db?sslkey=k',
  'db?sslcert=c',
  'db?sslrootcert=r',
  'db?passfile=p',
])('%s reaches into the machine, and needs leave', (rest) => {
  const url = `postgres://me@${rest}`
  expect(() => read(url)).toThrow(expect.objectContaining({ details: { reason: 'refused_by_agent' } }))
  expect(targetOf({ url }, true).user).toBe('me')
})
