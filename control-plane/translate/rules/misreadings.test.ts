import { describe, expect, test } from 'vitest'
import { askLibrary } from '../../../tests/support/library.ts'

/** A column is text, or `name:type`, with `?` when it can be null, `>table` for a key and `=` before the values it holds. */
const office = {
  employees: `id:integer name=Ada|Ben job=Engineer|Manager grade=A|B initial=B salary:float born_on:date
    manager_id:integer?>employees team_id:integer>teams`,
  teams: `id:integer name=Platform floor:integer desks:integer rank:integer budget_in_millions:float description
    head_id:integer>employees site_id:integer>sites`,
  sites: 'id:integer name=Oslo area:float',
  tickets: `id:integer subject status=closed priority created_at:date resolved_at:date?
    reporter_id:integer>employees assignee_id:integer?>employees`,
  clients: 'id:integer name',
  products: 'id:integer name=Tea stock:integer',
  orders: 'id:integer total:float ordered_on:date status=shipped client_id:integer>clients',
  order_lines: 'id:integer quantity:integer price:float order_id:integer>orders product_id:integer>products',
  reviews: 'id:integer rating:integer product_id:integer>products',
  shipments: `id:integer state=delivered destination=Riga weight:float fee:float shipped_on:date delivered_on:date?
    created_at:date site_id:integer>sites`,
  users: 'id:integer name=Cleo plan=pro created_at:date',
  posts: 'id:integer title created_at:date author_id:integer>users',
  comments: 'id:integer stage=flagged created_at:date post_id:integer>posts user_id:integer>users',
  cabins: 'id:integer name price_per_night:float cleaning_fee:float',
  payments: 'id:integer amount:float method',
  appointments: 'id:integer scheduled_on:date created_at:date',
}

const columns = Object.entries(office).flatMap(([table, specs]) =>
  specs.split(/\s+/).map((spec) => {
    const [, name, type = 'string', nullable, target, values] = /^(\w+)(?::(\w+))?(\?)?(?:>(\w+))?(?:=(.+))?$/.exec(
      spec,
    )
    const field = nullable ? { name, type: 'nullable', value: { type } } : { name, type }
    return { table, name, field, target, values: values?.split('|') ?? [] }
  }),
)

const tables = Object.keys(office).map((name) => {
  const own = columns.filter(({ table }) => table === name)
  const foreignKeys = own.flatMap(({ name, target }) =>
    target ? [{ columns: [name], table: target, references: ['id'] }] : [],
  )
  return { name, typing: 'strict', primaryKey: ['id'], fields: own.map(({ field }) => field), foreignKeys }
})
const schema = { default_engine: { type: 'postgres' }, schema: { tables } }

function ask(question) {
  const matches = columns.flatMap(({ table, name, values }) =>
    values.flatMap((value) =>
      [...question.matchAll(new RegExp(`\\b${value}s?\\b`, 'gi'))].map(({ 0: typed, index: start }) => ({
        table,
        column: name,
        value,
        start,
        end: start + typed.length,
        kind: 'exact',
      })),
    ),
  )
  return askLibrary(question, { schema, values: { matches, index: 'ready' } })
}

/** Each question, with the part of its SQL that a likely misreading lacks. */
const readings = {
  keys: [
    ['number of employees per team', 'teams.id = employees.team_id'],
    ['who is the head of Platform', "SELECT head_id FROM teams WHERE name = 'Platform'"],
    [
      'how many posts by pro users',
      "count(*) AS post_count FROM posts JOIN users ON users.id = posts.author_id WHERE users.plan = 'pro'",
    ],
    ['employees where team = Platform', "WHERE teams.name = 'Platform'"],
    ['show every client', 'SELECT * FROM clients'],
    ['tickets assigned to Ada', 'employees.id = tickets.assignee_id'],
    ['who manages Ada', "id IN (SELECT manager_id FROM employees WHERE name = 'Ada')"],
    ['who reports to Ada', "employees_2.id = employees.manager_id WHERE employees_2.name = 'Ada'"],
    ['how many employees report to Ada', "employees_2.id = employees.manager_id WHERE employees_2.name = 'Ada'"],
    ['who does Ada manage', "employees_2.id = employees.manager_id WHERE employees_2.name = 'Ada'"],
  ],
  numbers: [
    ['how many floors are there', 'count(DISTINCT floor)'],
    ['how many desks are there', 'sum(desks)'],
    ['how many desks does each team have', 'SELECT name, desks FROM teams'],
    ['products with no stock', 'stock <= 0'],
    ['teams with a budget over 2 million', 'budget_in_millions > 2'],
    ['products rated above 4', 'HAVING avg(rating) > 4'],
    ['which product has the best rating', 'ORDER BY avg(reviews.rating) DESC'],
    ['revenue from Tea', 'sum(order_lines.quantity * order_lines.price)'],
    ['average price of cabins', 'avg(price_per_night)'],
    ['how many sales were there', 'count(*)'],
    [
      'what percentage of clients ordered in March',
      'THEN 1 END)::numeric / nullif(count(*), 0) AS percentage FROM clients',
    ],
    ['share of revenue by product', 'sum(order_lines.quantity * order_lines.price)'],
    ['averge salary of employees', 'avg(salary)'],
  ],
  dates: [
    ['resolved tickets', 'WHERE resolved_at IS NOT NULL'],
    ['unassigned tickets', 'WHERE assignee_id IS NULL'],
    ['tickets resolved per month', "date_trunc('month', resolved_at)::date AS month, count(*)"],
    ['tickets resolved by March 5', "WHERE resolved_at < DATE '2025-03-06'"],
    ['orders last March', "FROM orders WHERE ordered_on >= DATE '2024-03-01' AND ordered_on < DATE '2024-04-01'"],
    ['orders next January', "ordered_on >= DATE '2026-01-01' AND ordered_on < DATE '2026-02-01'"],
    ['orders in the last quarter of 2024', "ordered_on >= DATE '2024-10-01' AND ordered_on < DATE '2025-01-01'"],
    ['orders in the last month of 2025', "ordered_on >= DATE '2025-12-01' AND ordered_on < DATE '2026-01-01'"],
    ['orders in the first 10 days of March', "ordered_on >= DATE '2025-03-01' AND ordered_on < DATE '2025-03-11'"],
    ['orders on the last day of last month', "ordered_on >= DATE '2025-02-28' AND ordered_on < DATE '2025-03-01'"],
    ['shipments last month', "WHERE shipped_on >= DATE '2025-02-01'"],
    ['appointments tomorrow', "WHERE scheduled_on >= DATE '2025-03-15'"],
    ['shipments not delivered in 2025', 'OR delivered_on IS NULL'],
    ['shipments delivered per month', 'WHERE delivered_on IS NOT NULL GROUP BY month'],
    ['tickets resolved on Friday last week', "IN (5) AND resolved_at >= DATE '2025-03-03'"],
    ['which tickets are resolved?', 'WHERE resolved_at IS NOT NULL'],
    ['users with flagged comments in February', "stage = 'flagged' AND created_at >= DATE '2025-02-01'"],
    ['orders last Friday', "ordered_on >= DATE '2025-03-07' AND ordered_on < DATE '2025-03-08'"],
    ['orders next weekend', "ordered_on >= DATE '2025-03-15' AND ordered_on < DATE '2025-03-17'"],
    ['orders on a Friday', 'extract(isodow FROM ordered_on)::integer IN (5)'],
    ['revenue for 2024', "ordered_on >= DATE '2024-01-01'"],
    ['employees older than 40', "born_on < DATE '1984-03-15'"],
    ['employees under 30', "born_on >= DATE '1995-03-15'"],
  ],
  'groups and order': [
    ['tickets by status and priority', 'GROUP BY status, priority'],
    ['the employee with the highest salary for each job', 'PARTITION BY job ORDER BY salary DESC'],
    ['top 3 clients by revenue by status', 'PARTITION BY orders.status'],
    [
      'what is the second highest salary',
      'SELECT DISTINCT salary FROM employees ORDER BY salary DESC LIMIT 1 OFFSET 1',
    ],
    ['list employees sorted by highest salary', 'ORDER BY salary DESC'],
    ['jobs of the top 3 employees by salary', 'SELECT job FROM employees ORDER BY salary DESC LIMIT 3'],
  ],
  values: [
    ['how many engineers are there', "job = 'Engineer'"],
    ['non-closed tickets', "status <> 'closed'"],
    ['employees with an A', "grade = 'A'"],
    ['employees with grade B', "grade = 'B'"],
  ],
}

describe.each(Object.entries(readings))('%s', (_, cases) => {
  test.each(cases)('%s', async (question, expected) => {
    const { queries, reason } = await ask(question)
    expect(reason ?? queries[0].sql.replace(/\s+/g, ' ')).toContain(expected)
  })
})

test.each([
  ['total floor of teams', /"floor"/],
  ['top 3 teams by rank', /first or the largest/],
  ['the largest team in Oslo', /ranked by/],
  ['employees with a B', /"B"/],
  ['list the name, work and salary of employees', /"work"/],
  ['employees whose manager is in Platform', /teams of managers/],
  ['revenue from clients who ordered Tea', /picks the clients/],
  ['tickets closed last week', /which date/],
  ['percentage of orders', /which part/],
  ['percentage of orders by product', /can be in several/],
  ['what percentage of employees are engineers in Oslo', /the whole/],
  ['cumulative revenue by status', /running total goes by/],
  ['employees with a duplicate name and job', /one column at a time/],
  ['list the number, name and job of employees', /"number"/],
  ['show the numbers of the employees in Oslo', /"numbers"/],
  ['what is the employee number of Ada', /"number"/],
  ['name and number of employees', /their own names/],
  ['list the wage and salary of employees', /would both be/],
  ['average salary of employees in each run', /"run"/],
  ['what is the stock value of Tea', /not clear|"value"/],
  ['who does Ada report to?', /does not say/],
  ['all but the closed tickets', /say "except"/],
  ['list the sort of desks and the name of teams', /"sort"/],
  ['weight by site', /total or the average/],
  ['top 3 sites by fee', /total or the average/],
  ['average fee per weight', /divided by/],
  ['shipments with a fee over 10%', /"%"/],
  ['shipments from Riga', /destination/],
  ['delivered shipments per month', /"delivered on"/],
  ['employees born in March', /past year alone/],
  ['cumulative revenue', /running total goes by/],
  ['comments on posts by Cleo', /more than one way/],
  ['how many comments did Cleo get', /several ways in which comments belong to users/],
  ['users who have posts and comments', /those of the posts/],
  ['how many users stayed in February', /at the time of "created at"/],
  ['total payments by method', /more than one way/],
  ['teams for 4 employees', /what the number refers to/],
  ['teams under $100 a desk', /not clear/],
  ['orders starting in March', /"starting"/],
  ['the second order', /what the place is by/],
  ['first 2 orders of each client', /rank by in each group/],
  ['tickets resolved by Friday', /not clear/],
  ['orders in the last 2 hours', /"hours"/],
  ['average number of orders per weekday', /"average"/],
  ['names of the oldest and youngest employees', /Only one highest/],
  ['what are the details of the team Platform', /description/],
  ['clients with more than 5 orders or 3 order lines', /second number/],
])('"%s" is refused', async (question, reason) => {
  expect(await ask(question)).toMatchObject({ type: 'refusal', reason: expect.stringMatching(reason) })
})

test('a date that is not that of the state is said to be so', async () => {
  expect((await ask('orders shipped yesterday')).warnings[0].message).toMatch(/No date says when orders were shipped/)
})

test('a word that is only part of a name is said to be so', async () => {
  expect((await ask('teams with a budget in millions over 2')).warnings).toEqual([])
  const { warnings } = await ask('teams with a budget over 2')
  expect(warnings[0].message).toBe('Took "budget" to mean "team budget in millions".')
})

test.each([
  ['first 5 clients', /any 5/],
  ['users who flagged', /stage is "flagged" now/],
  ['revenue by month in the last 3 months', /only part of its month/],
  ['worst selling product', /Left out products with no order lines/],
])('"%s" comes with a warning', async (question, message) => {
  expect((await ask(question)).warnings).toContainEqual({ code: 'assumption', message: expect.stringMatching(message) })
})

test('doubts that are each allowed are refused together, and named', async () => {
  expect(await ask('wages of employees')).toMatchObject({ type: 'draft' })
  expect(await ask('salaries of workers')).toMatchObject({ type: 'draft' })
  expect(await ask('wages of workers')).toMatchObject({ type: 'refusal', words: ['wages', 'workers'] })
})
