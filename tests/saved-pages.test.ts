import { Webhook } from 'standardwebhooks'
import { expect, test } from 'vitest'
import { chromiumPath, inspect, openBrowser } from './support/browser.ts'
import { createDatabase, run } from './support/postgres.ts'
import { startStack } from './support/stack.ts'

const name = "<b>50% o'clock"

test.skipIf(!chromiumPath)(
  'an answer is saved, given a parameter, run, watched and put behind a webhook',
  { timeout: 180_000 },
  async () => {
    const shop = await createDatabase(
      "CREATE TABLE orders (id int, city text); INSERT INTO orders VALUES (1, 'Oslo'), (2, 'Rome')",
    )
    const { plane } = await startStack({ databases: { shop } })
    const { page, takeErrors } = await openBrowser(plane.url)
    const press = (name, role = 'button') => page.getByRole(role, { name, exact: true }).last().click()
    const fill = (label, text) => page.getByLabel(label, { exact: true }).last().fill(text)
    const sees = (text) => page.getByText(text).first().waitFor()
    const shown = (label) => page.getByRole('dialog').getByRole('group', { name: label, exact: true }).textContent()

    await page.goto((await plane.says(/http\S+\/setup#\S+/))[0])
    await fill('Name', 'Ada')
    await fill('Email', 'ada@example.com')
    await fill('Password', 'correct horse battery')
    await press('Create account')
    await page.getByRole('textbox', { name: /^Ask a/ }).fill('list orders')
    await page.keyboard.press('Enter')

    await press('Save')
    await fill('Name', name)
    await fill('SQL', 'SELECT id, city FROM orders WHERE id >= ${from} ORDER BY id')
    await page.getByLabel('Type of “from”').selectOption('integer')
    await page.getByText('Access, limits').click()
    await inspect(page, 'saved-dialog')
    await press('Save query')
    await page.getByRole('dialog').waitFor({ state: 'detached' })
    await press('Saved', 'link')

    await fill('from', '2')
    await press('Run')
    await sees('1 row')
    await press('Watch')
    await sees('Live')
    await run(shop, "INSERT INTO orders VALUES (3, 'Lima')")
    await sees('Lima')
    await inspect(page, 'saved-query')

    await press('Saved', 'link')
    await press('Webhooks', 'link')
    await press('New webhook')
    await fill('Name', name)
    await fill('Source of “from”', 'body.order.id')
    await press('Create webhook')
    const [url, secret] = [await shown('URL'), await shown('secret')]
    const [body, now] = ['{"order": {"id": 3}}', new Date()]
    const signature = new Webhook(secret).sign('first', now, body)
    const headers = {
      'webhook-id': 'first',
      'webhook-timestamp': Math.floor(now / 1000),
      'webhook-signature': signature,
    }
    expect(await (await fetch(url, { method: 'POST', body, headers })).json()).toMatchObject({ rows: [[3, 'Lima']] })
    await press('Done')
    await sees('Succeeded')
    await inspect(page, 'saved-webhook')
    expect(takeErrors()).toEqual([])
  },
)
