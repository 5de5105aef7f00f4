import { expect, test } from 'vitest'
import { createDatabase } from './support/postgres.ts'
import { adminKey, startControlPlane } from './support/programs.ts'

const plane = await startControlPlane({ storeUrl: await createDatabase() })

const rate = { key: 'rate', description: { EN: ['Price', 'Rate'], SV: 'Pris' }, domain: 'NUMBER' }
const town = {
  key: 'town',
  description: { EN: 'Near', SV: 'Nära' },
  domain: { VBY: 'Visby', KRN: 'Kiruna', CPH: { EN: 'Copenhagen', SV: 'Köpenhamn' } },
}
const cabin = {
  name: { key: 'cabin', description: { EN: 'Holiday cabin', SV: 'Stuga' } },
  fields: [
    rate,
    town,
    { key: 'paidIn', description: 'Currency', domain: { EUR: ['euro', 'euros'], SEK: 'kronor' } },
    { key: 'view', description: 'Facing', domain: { SEA: 'Water', HILL: 'Mountains' } },
    { key: 'arrival', description: ['Arrival', 'Ankomst'], domain: 'DATE' },
    { key: 'beds', description: { EN: 'Beds', SV: 'Sängar' }, domain: 'NUMBER' },
    { key: 'host', description: 'Host', domain: 'TEXT' },
  ],
}
const boat = {
  name: { key: 'boat', description: 'Boat' },
  fields: [rate, { key: 'length', description: 'Length', domain: 'NUMBER' }],
}

async function post(request, headers = { 'x-api-key': adminKey }) {
  const response = await fetch(`${plane.url}/translate`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ text: 'price 5', schemas: [cabin], actions: { query: {} }, ...request }),
  })
  return { status: response.status, body: await response.json() }
}

async function read(text, options?, schemas = [cabin]) {
  const { query, unknown } = (await post({ text, options, schemas })).body
  return { ...query[0], unknown: unknown.map(({ offset, length }) => text.slice(offset, offset + length)) }
}

const is = (key, operator, value) => ({ compare: { key, [operator]: value } })
const day = 86_400_000

test('a wish becomes a condition, with its unread words and what can come next', async () => {
  const text = 'We would love some place for at most 90 euros in 3 weeks near visby or copenhagen facing'
  const { body } = await post({ text, actions: { query: {}, suggest: { limit: 2 } } })
  const [, , arrival] = body.query[0].condition.and
  expect(Math.abs(arrival.compare.eq - (Date.now() + 21 * day))).toBeLessThan(day / 24)
  expect(body).toEqual({
    query: [
      {
        from: ['cabin'],
        condition: {
          and: [
            is('rate', 'lte', 90),
            is('paidIn', 'eq', 'EUR'),
            is('arrival', 'eq', expect.any(Number)),
            { or: [is('town', 'eq', 'VBY'), is('town', 'eq', 'CPH')] },
          ],
        },
      },
    ],
    unknown: [
      { offset: 0, length: 28 },
      { offset: 82, length: 6 },
    ],
    suggest: [
      { offset: 88, text: ' Mountains' },
      { offset: 88, text: ' Water' },
    ],
  })
})

test.for([
  ['we need the rate to be above 1,200', is('rate', 'gt', 1200), ['we need the', 'to be']],
  ['price between 5 and 9.5', { and: [is('rate', 'gte', 5), is('rate', 'lte', 9.5)] }],
  ['at least four beds', is('beds', 'gte', 4)],
  ['beds not 2', { or: [is('beds', 'lt', 2), is('beds', 'gt', 2)] }],
  ['not near kiruna', { or: [is('town', 'eq', 'VBY'), is('town', 'eq', 'CPH')] }],
  ['host is Ada Byron', is('host', 'eq', 'Ada Byron')],
  ['host "or else"', is('host', 'eq', 'or else')],
  ['visby host is not Ada', is('town', 'eq', 'VBY'), ['host is not Ada']],
  ['arrival before 2027-06-01', is('arrival', 'lt', Date.UTC(2027, 5, 1))],
  ['in June 2027', { and: [is('arrival', 'gte', Date.UTC(2027, 5)), is('arrival', 'lt', Date.UTC(2027, 6))] }],
  [
    'visby and beds 2 or water',
    { or: [{ and: [is('town', 'eq', 'VBY'), is('beds', 'eq', 2)] }, is('view', 'eq', 'SEA')] },
  ],
  [
    'visby and (beds 2 or water)',
    { and: [is('town', 'eq', 'VBY'), { or: [is('beds', 'eq', 2), is('view', 'eq', 'SEA')] }] },
  ],
  ['visby under 3 days', is('town', 'eq', 'VBY'), ['under 3 days']],
  ['holiday cabins', { and: [] }],
  ['nothing of use', undefined, ['nothing of use']],
  ['priset är mindre än 1 200,50 kronor', { and: [is('rate', 'lt', 1200.5), is('paidIn', 'eq', 'SEK')] }],
  [
    'jag söker stuga nära Köpenhamn eller Visby',
    { or: [is('town', 'eq', 'CPH'), is('town', 'eq', 'VBY')] },
    ['jag söker'],
  ],
  ['minst tjugofem sängar', is('beds', 'gte', 25)],
  ['ankomst efter 3 maj 2027', is('arrival', 'gt', Date.UTC(2027, 4, 3))],
  ['price = 5', is('rate', 'eq', 5)],
  ['price ≠ 5', { or: [is('rate', 'lt', 5), is('rate', 'gt', 5)] }],
])('reads "%s"', async ([text, condition, unknown = []]) => {
  const found = await read(text)
  expect([found.condition, found.unknown]).toEqual([condition, unknown])
})

test('fuzzy allows slips in the last quarter of a word, and nowhere else', async () => {
  expect((await read('copenhagne', { fuzzy: true })).condition).toEqual(is('town', 'eq', 'CPH'))
  expect(await read('copenhagne', { fuzzy: false })).toEqual({ unknown: ['copenhagne'] })
  expect(await read('cpoenhagen', { fuzzy: true })).toEqual({ unknown: ['cpoenhagen'] })
})

test('without nested conditions, an alternative is left unread', async () => {
  expect(await read('beds 2 near visby or kiruna', { nestedConditions: false })).toMatchObject({
    condition: { and: [is('beds', 'eq', 2), is('town', 'eq', 'VBY')] },
    unknown: ['or kiruna'],
  })
})

test.for([
  ['length over 8', 1, ['boat'], []],
  ['boats price 5', -1, ['boat'], []],
  ['price 5', 1, ['cabin'], []],
  ['price 5', 2, ['cabin', 'boat'], []],
  ['beds over 2 length under 8', 1, ['cabin'], ['length under 8']],
  ['beds over 2 length under 8', -1, ['cabin', 'boat'], []],
])('"%s" with a concurrencySize of %i is from %j', async ([text, concurrencySize, from, unknown]) => {
  expect(await read(text, { concurrencySize }, [cabin, boat])).toMatchObject({ from, unknown })
})

test.for([
  ['price', undefined, ' less than'],
  ['price less', undefined, ' than'],
  ['near cop and more', 8, 'enhagen'],
  ['pris större', undefined, ' än'],
  ['', undefined, 'Holiday cabin'],
])('after "%s" up to %s it suggests "%s"', async ([text, offset, expected]) => {
  const { body } = await post({ text, actions: { suggest: { offset } } })
  expect(body.suggest).toContainEqual({ offset: offset ?? text.length, text: expected })
  expect(body.query).toBeUndefined()
})

test.for([{}, { 'x-api-key': 'wrong' }])('with the headers %j it is 401 and an empty object', async (headers) => {
  expect(await post({}, headers)).toEqual({ status: 401, body: {} })
})

const namesakes = Array.from({ length: 50 }, (_, n) => ({
  key: `f${n}`,
  description: 'ice',
  domain: { A: 'ice', B: 'ice' },
}))

test.for([
  ['text', { text: 'x'.repeat(501) }],
  ['too many ways', { text: 'ice or '.repeat(70), schemas: [{ ...boat, fields: namesakes }] }],
  ['actions', { actions: {} }],
  ['schemas', { schemas: [] }],
  ['100 schemas', { schemas: Array(101).fill(boat) }],
  ['1,000 fields', { schemas: Array(2).fill({ ...boat, fields: Array(501).fill(rate) }) }],
  ['domain', { schemas: [{ ...boat, fields: [{ ...rate, domain: 'COLOUR' }] }] }],
  ['concurrencySize', { options: { concurrencySize: 0 } }],
])('a bad request is 400 and speaks of %s', async ([cause, request]) => {
  expect(await post(request)).toMatchObject({ status: 400, body: { detail: expect.stringContaining(cause) } })
})
