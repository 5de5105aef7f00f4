import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { chromiumPath, openBrowser, seriousFindings } from './support/browser.ts'
import { json, startModel } from './support/model.ts'
import { createDatabase } from './support/postgres.ts'
import { apiOf, startAgent, startControlPlane } from './support/programs.ts'

const password = 'correct horse battery'
const markup = '<img src=x> & Co'

let plane, model, browser, page

const press = (name, role = 'button') => page.getByRole(role, { name, exact: true }).last().click()
const sees = (text) => page.getByText(text).first().waitFor()
const rowOf = (text) => page.getByRole('row').filter({ hasText: text })
const shown = async (pattern) => pattern.exec(await page.getByRole('dialog').locator('pre').first().textContent())[0]

async function fill(fields) {
  for (const [label, text] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).last().fill(text)
}

/** Waits for the text, then holds the page to the bar: no serious axe finding and no console error. */
async function check(text) {
  await sees(text)
  expect([await seriousFindings(page), browser.takeErrors()]).toEqual([[], []])
}

async function signOut(name) {
  await page.getByRole('button', { name }).first().click()
  await press('Sign out', 'menuitem')
  await sees('Forgot your password?')
}

// One visit: each test starts where the one before ended.
describe.skipIf(!chromiumPath)('in a browser', () => {
  beforeAll(async () => {
    model = await startModel(json({ ok: true }), { status: 401, error: 'Incorrect API key' })
    plane = await startControlPlane({ storeUrl: await createDatabase(), env: { POSTERN_ALLOW_PRIVATE_URLS: 'true' } })
    browser = await openBrowser(plane.url)
    page = browser.page
  })
  afterAll(() => model.stop())

  test('the printed link creates the owner', async () => {
    await page.goto(plane.url)
    await check('has no owner yet')
    await page.goto((await plane.says(/http\S+\/setup#\S+/))[0])
    await fill({ Name: 'Ada Lovelace', Email: 'ada@example.com', Password: password })
    await check('Welcome to Postern')
    await press('Create account')
    await press('Settings', 'link')
    await check('No agents yet')
  })

  test('an agent is created, comes online, moves to a new token and is deleted', async () => {
    await press('New agent')
    await fill({ Name: markup })
    await press('Create agent')
    await sees('Waiting for it to connect')
    const old = await shown(/pst_[\w.-]+/)
    await startAgent(plane, { token: old })
    await check('The agent is online.')
    await press('Done')
    await check('Latency')

    await press(markup, 'link')
    await press('New token')
    const token = await shown(/pst_[\w.-]+/)
    await check('--previous-token OLD')
    await press('Done')
    await startAgent(plane, { token, args: ['--previous-token', old] })
    await page.getByRole('button', { name: 'Revoke token' }).first().click()
    await sees('This disconnects 1 replica')
    await press('Revoke token')
    await page.getByRole('dialog').waitFor({ state: 'detached' })
    expect((await plane.api.get('/agents')).body.data).toMatchObject([{ tokens: [{}], replicas: [{}] }])
    await check('Dials over gRPC')

    await press('Delete')
    await press('Delete agent')
    await sees('No agents yet')
  })

  test('a key works until it is revoked', async () => {
    await press('API keys', 'link')
    await press('New key')
    await fill({ Name: 'Reports' })
    await press('Create key')
    const api = apiOf(plane.url, await shown(/pst_key_\S+/))
    await press('Done')
    await check('Made by')
    expect(await rowOf('Reports').textContent()).toMatch(/Member.*ada@example.com/)
    expect((await api.get('/databases')).status).toBe(200)
    await press('Revoke Reports')
    await press('Revoke key')
    await rowOf('Reports').waitFor({ state: 'detached' })
    expect((await api.get('/databases')).status).toBe(401)
  })

  test('a provider is added, tested, edited without its key and removed', async () => {
    await press('Models', 'link')
    await press('Add provider')
    await page.getByLabel('Kind').selectOption('compatible')
    await fill({ Name: 'local', Address: model.url, 'API key': 'scripted-key', Model: 'small' })
    await check('More options')
    await press('Save')
    await press('Test local')
    await check('small answered in')

    await press('Actions on local')
    await press('Edit', 'menuitem')
    await fill({ Model: 'large' })
    await press('Save')
    await press('Test local')
    await page.getByRole('alert').waitFor()
    expect(model.requests.at(-1)).toMatchObject({
      body: { model: 'large' },
      headers: { authorization: 'Bearer scripted-key' },
    })

    await press('Actions on local')
    await press('Remove', 'menuitem')
    await press('Remove provider')
    await sees('No model yet')
  })

  test('somebody who is invited joins, sees only their own settings and changes their password', async () => {
    await press('Members', 'link')
    await press('Invite')
    await fill({ Email: 'grace@example.com' })
    await check('Also names owners')
    await press('Create link')
    const link = await shown(/http\S+/)
    await press('Done')
    await check('Links that have not been used')

    await page.goto(link)
    await fill({ Name: 'Grace Hopper', Password: password })
    await check('You are signed in as ada@example.com')
    await press('Join')
    await press('Settings', 'link')
    await fill({ 'Current password': password, 'New password': 'another long password' })
    await press('Change password')
    await check('Your password is changed.')
    const tabs = page.getByRole('navigation', { name: 'Settings' }).getByRole('link')
    expect(await tabs.allTextContents()).toEqual(['Workspace', 'Account'])
    await signOut('Grace Hopper')
  })

  test('signing in leads to the page that was asked for, where a member is promoted and removed', async () => {
    await page.goto(`${plane.url}/settings/members`)
    await fill({ Email: 'ada@example.com', Password: password })
    await press('Sign in')
    await press('Actions on grace@example.com')
    await press('Change role', 'menuitem')
    await page.getByRole('radio', { name: /^Admin/ }).check()
    await press('Save')
    await rowOf('grace@').getByText('Admin').waitFor()
    await check('Grace Hopper')
    await press('Actions on grace@example.com')
    await press('Remove', 'menuitem')
    await press('Remove member')
    await rowOf('grace@').waitFor({ state: 'detached' })
    expect((await plane.api.get('/members')).body.data).toMatchObject([{ email: 'ada@example.com' }])
  })

  test('a workspace is renamed, and another is created, starts empty and can be switched from', async () => {
    await press('Workspace', 'link')
    await fill({ 'Workspace name': markup })
    await press('Rename')
    await press('New workspace')
    await fill({ Name: 'Finance' })
    await press('Create workspace')
    await page.getByRole('button', { name: /Ada Lovelace.*Finance/ }).waitFor()
    await page.goto(`${plane.url}/settings/keys`)
    await sees('No API keys yet')
    await press('Workspace', 'link')
    await check('Your role')
    await press(`Switch to ${markup}`)
    await press('Settings', 'link')
    await press('API keys', 'link')
    await check('POSTERN_ADMIN_KEY')
  })
})
