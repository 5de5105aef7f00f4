// One visit, in order: each test starts where the one before it ended.
import { readFileSync } from 'node:fs'
import { afterEach, beforeAll, describe, expect, test } from 'vitest'
import { createShop } from '../control-plane/demo/shop.ts'
import { chromiumPath, inspect, openBrowser } from './support/browser.ts'
import { draft, json, startModel } from './support/model.ts'
import { createDatabase, run } from './support/postgres.ts'
import { spawnAgent, startControlPlane } from './support/programs.ts'

const markup = '<img src=x onerror=alert(1)>'

describe.skipIf(!chromiumPath)('the dashboard', () => {
  let plane, adminUrl, shop, page, takeErrors

  const role = (role, name) => page.getByRole(role, { name, exact: true })
  const press = (name) => role('button', name).last().click()
  const follow = (name) => role('link', name).first().click()
  const fill = (label, text) => page.getByLabel(label, { exact: true }).last().fill(text)
  const sees = (text) => page.getByText(text).last().waitFor()
  const cells = () => page.getByRole('table', { name: 'Result' }).last().getByRole('cell').allTextContents()
  const scripts = () =>
    page.evaluate(() =>
      performance
        .getEntriesByType('resource')
        .filter(({ name }) => name.endsWith('.js'))
        .map((entry) => entry.toJSON()),
    )

  async function ask(question) {
    await page.getByRole('textbox', { name: /^Ask a|^Say what/ }).fill(question)
    await page.keyboard.press('Enter')
  }

  async function write(sql) {
    await role('textbox', 'SQL editor').press('ControlOrMeta+a')
    await page.keyboard.insertText(sql)
  }

  async function save(button = 'Save') {
    await press(button)
    await page.getByRole('dialog').waitFor({ state: 'detached' })
  }

  async function download(start) {
    const [file] = await Promise.all([page.waitForEvent('download'), start()])
    return readFileSync(await file.path(), 'utf8')
  }

  beforeAll(async () => {
    adminUrl = await createDatabase()
    shop = new URL(await createShop(adminUrl))
    plane = await startControlPlane({ storeUrl: await createDatabase(), env: { POSTERN_ALLOW_PRIVATE_URLS: 'true' } })
    ;({ page, takeErrors } = await openBrowser(plane.url))
  })

  afterEach(() => expect(takeErrors()).toEqual([]))

  test('takes a newcomer from the link to an agent that is online', async () => {
    await page.goto((await plane.says(/http\S+\/setup#\S+/))[0])
    await fill('Name', 'Ada Lovelace')
    await fill('Email', 'ada@example.com')
    await fill('Password', 'analytical engine')
    await press('Create account')
    await press('Create agent')
    await role('tab', 'Installed').click()
    const command = await role('group', 'Installed command').textContent()
    await role('tab', 'Linux').click()
    await inspect(page, 'install')
    spawnAgent(/--token "(.+)"/.exec(command)[1])
    await sees(/^Online, on/)
  })

  test('names the cause of a failed connection, and never sends the password', async () => {
    const sent = []
    page.on('request', (request) => sent.push(request.postData() ?? ''))
    const fields = { Host: shop.hostname, Port: shop.port, Database: shop.pathname.slice(1), User: shop.username }
    for (const [label, text] of Object.entries({ ...fields, Password: 'wrong', 'Name in Postern': 'shop' }))
      await fill(label, text)
    await page.getByLabel('Samples too').check()
    await press('Test and add')
    await sees('the database refused the user or password')
    await inspect(page, 'connection')

    await fill('Password', shop.password)
    await press('Test and add')
    await role('list', 'Suggested questions').waitFor()
    expect(sent.join()).toContain('"seals"')
    expect(sent.join()).not.toContain(shop.password)
    expect((await plane.api.get('/databases')).body.data).toMatchObject([
      { name: 'shop', status: 'ready', modelSees: 'samples' },
    ])
  })

  test('answers a suggested question', async () => {
    await role('list', 'Suggested questions').getByRole('button').first().click()
    await sees('Written by the built-in rules')
  })

  test('loads at most 200 KB of script for the first page, and suggests while typing', async () => {
    await page.goto('/')
    await role('list', 'Suggested questions').waitFor()
    const bytes = (await scripts()).reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0)
    expect(bytes).toBeGreaterThan(50_000)
    expect(bytes).toBeLessThanOrEqual(200_000)

    await fill('Ask a question', 'how many c')
    const suggestion = await role('listbox', 'Suggestions')
      .getByRole('option')
      .first()
      .locator('span')
      .first()
      .textContent()
    await page.keyboard.press('ArrowDown')
    await inspect(page, 'home')
    await page.keyboard.press('Enter')
    expect(await page.getByLabel('Ask a question').inputValue()).toContain(suggestion)
  })

  test('charts an answer, and gives its rows as a table and as CSV', async () => {
    const counts = await run(adminUrl, 'SELECT status, count(*)::text FROM orders GROUP BY status')
    await ask('number of orders by status')
    await expect.poll(() => page.locator('.chart .mark-rect path').count(), { timeout: 30_000 }).toBe(counts.length)
    await page.locator('.chart .mark-rect path').first().hover()
    await page.locator('.chart-tip').waitFor()
    await inspect(page, 'answer')

    await role('tab', 'Table').click()
    await role('cell', counts[0].status).waitFor()
    expect((await cells()).sort()).toEqual(counts.flatMap(Object.values).sort())
    expect(await download(() => press('Download CSV'))).toContain(`${counts[0].status},${counts[0].count}`)
  })

  test('builds a follow-up on the question, and saves it as an example', async () => {
    await ask('only in Germany')
    await role('tab', 'Table').nth(1).click()
    const german = await run(
      adminUrl,
      `SELECT status, count(*)::text FROM orders JOIN customers c ON c.id = customer_id WHERE country = 'Germany' GROUP BY 1`,
    )
    await expect.poll(async () => (await cells()).sort()).toEqual(german.flatMap(Object.values).sort())
    await press('This is right')
    await fill('Question', 'German orders by status')
    await save('Save example')
    const [example] = (await plane.api.get('/databases/shop/knowledge')).body.examples
    expect(example).toEqual({
      question: 'German orders by status',
      sql: expect.stringMatching(/'Germany'.*GROUP BY.*status/s),
    })
    await role('tab', 'SQL').last().click()
    await inspect(page, 'follow-up')
  })

  test('reopens a conversation, runs it again, and runs an edit of its SQL', async () => {
    await page.reload()
    await press('Run again')
    await role('cell', 'delivered').waitFor()
    await press('Edit SQL')
    await write(`SELECT '${markup}' AS "${markup}", 9007199254740993 AS big, NULL AS nothing`)
    await press('Run')
    await role('cell', markup).waitFor()
    expect(await cells()).toEqual([markup, '9007199254740993', 'null'])
    await role('columnheader', 'nothing').getByRole('button').press('Tab')
    await page.keyboard.press('Enter')
    await role('dialog', 'Row 1').getByText('9007199254740993').waitFor()
    await page.keyboard.press('Escape')
    await inspect(page, 'edit')
  })

  test('completes, checks and plans SQL, and scrolls through 20,000 rows', async () => {
    await follow('New question')
    await follow('SQL')
    await role('textbox', 'SQL editor').pressSequentially('SELECT * FROM custo')
    await role('option', 'customers').waitFor()
    await write('SELECT totl FROM orders')
    await sees('There is no column "totl"')
    expect(await page.locator('.cm-lintRange-error').textContent()).toBe('totl')
    await write('SELECT total FROM orders ')
    await press('Plan')
    await sees('Seq Scan')

    await write('SELECT n, md5(n::text) FROM generate_series(1, 25000) AS n ')
    await page.keyboard.press('ControlOrMeta+Enter')
    await sees('The first 20,000 rows; there are more')
    await role('table', 'Result').press('End')
    await role('cell', '20000').waitFor()
    expect(await page.getByRole('row').count()).toBeLessThan(50)
    const topOf = async (locator) => (await locator.boundingBox()).y
    expect((await topOf(role('columnheader', 'md5'))) - (await topOf(role('table', 'Result')))).toBeCloseTo(1)
    await inspect(page, 'sql')
  })

  test('edits labels, relations and the glossary, and keeps them through rediscovery', async () => {
    await follow('Databases')
    await inspect(page, 'databases')
    await follow('shop')
    await follow('orders')
    await press('Edit status')
    await fill('Alias', 'stage')
    await fill('Label of cancelled', 'called off')
    await inspect(page, 'column')
    await save()

    await run(adminUrl, 'ALTER TABLE orders ADD courier integer')
    await press('Rediscover')
    await role('button', 'Edit courier').waitFor()
    await sees('cancelled: called off')
    await press('Add a relation')
    await fill('To table', 'customers')
    await page.getByLabel('Column here').selectOption('courier')
    await save('Add')
    await role('list', 'Tables that it refers to').getByText('courier → id').waitFor()
    await inspect(page, 'schema')

    await follow('Knowledge')
    await press('Add a term')
    for (const [label, text] of Object.entries({
      Term: 'whale',
      Synonyms: 'big order, large order',
      Table: 'orders',
      Condition: 'total > 500',
    }))
      await fill(label, text)
    await save()
    expect((await plane.api.get('/databases/shop/knowledge')).body).toMatchObject({
      glossary: [{ term: 'whale', synonyms: ['big order', 'large order'], table: 'orders', condition: 'total > 500' }],
      examples: [{ question: 'German orders by status' }],
    })
    await inspect(page, 'knowledge')

    await follow('Versions')
    await page.getByText('Version 2').click()
    await page.locator('ins', { hasText: 'stage' }).waitFor()
    await inspect(page, 'versions')
    await press('Restore this version')
    await save('Restore')
    expect((await plane.api.get('/databases/shop/schema')).text).not.toContain('courier')
  })

  test('says when the browser cannot seal, and still changes the connection', async () => {
    await role('navigation', 'Database').getByText('Settings').click()
    await inspect(page, 'settings')
    await page.evaluate(() => Object.defineProperty(window, 'isSecureContext', { value: false }))
    await press('Change')
    await sees('browsers offer no Web Crypto')
    await page.getByLabel('Enter a URL instead').check()
    await fill('Connection URL', adminUrl)
    await save('Save and test')
    const { body } = await plane.api.post('/query', { database: 'shop', sql: 'SELECT current_user' })
    expect(body.rows).toEqual([[new URL(adminUrl).username]])
  })

  test('imports a schema of 5,000 tables, searches it, exports it and writes its SQL', async () => {
    const table = (name, column, description?) => ({
      name,
      typing: 'strict',
      description,
      fields: [{ name: column, type: 'integer' }],
    })
    const tables = [
      ...Array.from({ length: 4999 }, (_, n) => table(`table_${n}`, 'id')),
      table('parcels', 'weight', markup),
    ]
    const document = JSON.stringify({ default_engine: { type: 'clickhouse' }, schema: { tables } })
    const choose = (text) =>
      page
        .getByLabel('Schema file')
        .setInputFiles({ name: 'depot 100%25 #1.json', mimeType: 'application/json', buffer: Buffer.from(text) })

    await follow('Databases')
    await follow('Import a schema')
    await choose(document.replace('integer', 'intger'))
    await press('Import')
    await sees('schema.tables[0].fields[0].type')
    expect(takeErrors()).toEqual([expect.stringContaining('400')])
    await inspect(page, 'import')
    await choose(document)
    await press('Import')
    await role('heading', 'depot 100%25 #1').waitFor()
    await fill('Search tables and columns', 'weight')
    await sees('1 of 5,000 tables')
    await follow('parcels')
    await sees(markup)

    await press('Import or export')
    expect(JSON.parse(await download(() => role('menuitem', 'Export the schema').click()))).toEqual(
      JSON.parse(document),
    )
    await press('Import or export')
    await role('menuitem', 'Import a schema…').click()
    await choose(JSON.stringify({ tables: tables.slice(-1) }))
    await save('Import')
    await sees('1 of 1 table')
    await press('Ask')
    await ask('average weight of parcels')
    expect(await role('group', 'SQL').textContent()).toMatch(/avg.*weight.*FROM parcels/is)
    await inspect(page, 'translation')
  })

  test('refuses what it does not understand, asks back, cancels, and shows a model’s words as text', async () => {
    await follow('New question')
    await page.getByLabel('Database', { exact: true }).selectOption('shop')
    await ask('weather of the customers')
    await page.locator('.notice', { hasText: 'weather' }).waitFor()
    await inspect(page, 'refusal')
    await press('Reword this question')
    expect(await page.getByLabel('Ask a follow-up').inputValue()).toBe('weather of the customers')

    const model = await startModel(
      { hang: true },
      json({ clarification: `By what? ${markup}`, options: ['By spend', 'By orders'] }),
      draft('SELECT count(*) FROM customers'),
    )
    await plane.api.put('/providers/scripted', { kind: 'openai', model: 'scripted', apiKey: 'key', baseUrl: model.url })
    await ask('who is best')
    await expect.poll(() => model.requests.length, { timeout: 30_000 }).toBe(1)
    await inspect(page, 'progress')
    await press('Cancel')
    await expect.poll(() => model.requests[0].closed).toBe(true)
    await press('Ask again')
    await sees(`By what? ${markup}`)
    await press('By spend')
    await sees('Written by scripted')
  })
})
