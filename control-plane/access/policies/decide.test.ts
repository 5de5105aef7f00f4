import { describe, expect, test } from 'vitest'
import { compileCondition } from './cel.ts'
import { compilePolicies } from './compile.ts'
import { decide } from './decide.ts'

const user = (claims) => ({ id: 'end-user:1', role: 'member', claims })
const key = { id: 'key:1', name: 'reports', role: 'member' }
const member = { id: 'user:1', name: 'kim@example.com', role: 'member', isSignedIn: true }

function decision(policies, caller) {
  const complete = policies.map((policy) => ({ tables: {}, ...policy }))
  const { by, ...rest } = decide(compilePolicies(complete, new Map(), 'postgres'), caller, 'shop')
  return { ...rest, index: by?.index }
}
const filtered = (rows, more = {}) => [{ tables: { orders: { rows } }, ...more }]

describe('which policy applies', () => {
  const roles = [{ when: "claims.role == 'rep'" }, { when: 'true' }]

  test('is the first that matches', () => {
    expect(decision(roles, user({ role: 'rep' }))).toMatchObject({ access: 'restricted', index: 0 })
    expect(decision(roles, user({ role: 'boss' }))).toMatchObject({ access: 'restricted', index: 1 })
  })

  test('is none for an end user until one matches', () => {
    expect(decision([], user({})).access).toBe('denied')
    expect(decision(roles.slice(0, 1), user({ role: 'boss' })).access).toBe('denied')
  })

  test('is never a later one when a condition fails', () => {
    expect(decision(roles, user({}))).toMatchObject({ access: 'denied', reason: expect.stringContaining('role') })
    expect(decision([{ when: 'claims.staff' }, {}], user({ staff: 'no' })).access).toBe('denied')
    expect(decision([{ appliesTo: ['key'], when: "claims.role == 'x'" }], key).access).toBe('denied')
  })

  test('is one for members or keys only if it says so, and never one for an admin', () => {
    expect([key, member].map((caller) => decision(roles, caller).access)).toEqual(['full', 'full'])
    const policies = [{ appliesTo: ['key'], when: "caller.name == 'reports'" }, { appliesTo: ['member'] }]
    expect([key, member].map((caller) => decision(policies, caller).index)).toEqual([0, 1])
    expect(decision(policies, user({ sub: 'reports' })).access).toBe('denied')
    expect(decision(policies, { ...member, role: 'admin' }).access).toBe('full')
  })

  test("is none for a token whose key is under a policy, since it could claim more than the key's", () => {
    const token = { ...user({}), mintedBy: key }
    expect(decision([{}], token).access).toBe('restricted')
    expect(decision([{}, { appliesTo: ['key'] }], token).access).toBe('denied')
  })
})

describe('a claim', () => {
  test.each(['EU', '', 7, 1.5, false])('is bound when it is %j', (region) => {
    expect(decision(filtered('region = :region'), user({ region })).values).toEqual({ region })
  })

  test.each([undefined, null, {}, 2 ** 53, [['a']], ['a', null]].map((one) => [one]))(
    'denies when it is %j',
    (region) => {
      expect(decision(filtered('region IN (:region)'), user({ region })).access).toBe('denied')
    },
  )

  test('is not inherited from Object', () => {
    expect(decision(filtered('a = :constructor'), user({})).advice).toBe('The claim "constructor" is missing.')
  })

  test.each([
    ['a IN (:x)', 'restricted'],
    ['a = ANY(:x)', 'restricted'],
    ['a && :x', 'restricted'],
    ['has(:x, a)', 'restricted'],
    ['a <> :x', 'denied'],
    ['a <> lower(:x)', 'denied'],
    ['a NOT IN (:x, 1)', 'denied'],
    ['a IN (:x) OR b <> :x', 'denied'],
  ])('that is a list in %s is %s', (rows, access) => {
    expect(decision(filtered(rows), user({ x: ['a', 'b'] })).access).toBe(access)
  })

  test('can come from deeper in the token, or from the caller', () => {
    const nested = filtered('org = :org', { bind: { org: 'claims.app.org' } })
    expect(decision(nested, user({ app: { org: 4 }, org: 5 })).values).toEqual({ org: 4 })
    expect(decision(nested, user({ org: 5 })).access).toBe('denied')
    const own = filtered('owner = :me', { appliesTo: ['member'], bind: { me: 'caller.name' } })
    expect(decision(own, member).values).toEqual({ me: 'kim@example.com' })
  })
})

describe('a condition', () => {
  const evaluate = (source, caller) => compileCondition(source).evaluate({ caller, database: 'shop' })

  test.each([
    "claims.level >= 3 && 'ops' in claims.groups",
    "claims.groups.exists(g, g.startsWith('o'))",
    "!has(claims.role) && claims.?role.orValue('none') == 'none'",
    "request.database == 'shop' && request.time > timestamp('2020-01-01T00:00:00Z')",
    "request.ip.inRange('10.0.0.0/8') && !request.ip.inRange('fd00::/8')",
  ])('can be %s', (source) => {
    expect(evaluate(source, { ...user({ level: 3, groups: ['ops'] }), address: '10.1.2.3' })).toEqual({ value: true })
  })

  test('on an address fails when there is none', () => {
    expect(evaluate("request.ip != '10.0.0.1'", user({})).value).toBeUndefined()
  })

  test.each([
    ["claims.role = 'rep'", 'at character 13'],
    ["role == 'rep'", 'Unknown variable: role'],
    ["caller.nmae == 'a'", 'nmae'],
    ['params.a == 1', 'Unknown variable: params'],
    ['1 + 1', 'true or false'],
    ["claims.a.matches('(a+)+$')", 'startsWith'],
    ['claims.a.all(x, claims.a.exists(y, x == y))', 'inside another loop'],
    [`${'('.repeat(99)}true${')'.repeat(99)}`, 'maxDepth'],
  ])('cannot be %s', (source, message) => {
    expect(() => compileCondition(source)).toThrow(message)
  })
})
