import { expect, test } from 'vitest'
import { hostResolver, parseHostRule } from './hosts.ts'

/** Only the check is run: names are resolved from this table, and nothing is dialled. */
function check(rules, host, addresses = [host], port = 5432) {
  const lookUp = async () => addresses.map((address) => ({ address }))
  return hostResolver(rules?.map(parseHostRule), lookUp)(host, port)
}
const refused = { code: 'forbidden', details: { reason: 'refused_by_agent' } }

test.each([
  '169.254.169.254',
  '::ffff:169.254.169.254',
  '::ffff:a9fe:a9fe',
  '::a9fe:a9fe',
  '64:ff9b::a9fe:a9fe',
  '2002:a9fe:a9fe::1',
  'fe80::1%eth0',
  'fd00:ec2::254',
  '100.100.100.200',
])('a name that resolves to %s is refused, even if the name is allowed', async (address) => {
  await expect(check(undefined, 'db.example', [address])).rejects.toMatchObject(refused)
  await expect(check(['db.example', '0.0.0.0/0', '::/0'], 'db.example', [address])).rejects.toMatchObject(refused)
})

test('any other address is allowed by default, and only the allowed ones of a name are given', async () => {
  expect(await check(undefined, 'db', ['169.254.0.7', '10.0.0.5', '::1'])).toEqual(['10.0.0.5', '::1'])
  expect(await check(['10.0.0.0/8'], 'db', ['192.168.0.1', '::ffff:10.0.0.5'])).toEqual(['::ffff:10.0.0.5'])
})

test('a rule inside the link-local range opens that much of it', async () => {
  expect(await check(['169.254.1.0/24'], '169.254.1.9')).toEqual(['169.254.1.9'])
  await expect(check(['169.254.1.0/24'], '169.254.169.254')).rejects.toMatchObject(refused)
})

test('names match whole, in any case, and on the port that the rule gives', async () => {
  const rules = ['*.corp.example:5432', '[fd00::5]:8123']
  expect(await check(rules, 'DB.Corp.Example.', ['10.0.0.1'])).toEqual(['10.0.0.1'])
  expect(await check(rules, '[fd00::5]', ['fd00::5'], 8123)).toEqual(['fd00::5'])
  for (const host of ['db.corp.example.evil.test', 'corp.example', 'dbxcorp.example']) {
    await expect(check(rules, host, ['10.0.0.1'])).rejects.toMatchObject(refused)
  }
  await expect(check(rules, 'db.corp.example', ['10.0.0.1'], 22)).rejects.toMatchObject(refused)
  await expect(check([], '10.0.0.1')).rejects.toMatchObject(refused)
})

test('a name that does not resolve is an unknown host', async () => {
  const resolve = hostResolver(undefined, () => Promise.reject(new Error('ENOTFOUND')))
  await expect(resolve('nope', 1)).rejects.toMatchObject({ details: { reason: 'unknown_host' } })
})

test.each(['10.0.*', '*', 'db.*', 'postgres://db', 'db:0', '10.0.0.0/33', 'a b'])('%s is no rule', (text) => {
  expect(parseHostRule(text)).toBeUndefined()
})
