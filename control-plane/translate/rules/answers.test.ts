import { afterAll, describe, expect, test } from 'vitest'
import { loadGuard } from '../../../shared/sql/guard.ts'
import { startBigQuery } from '../../../tests/support/bigquery.ts'
import { startClickHouse } from '../../../tests/support/clickhouse.ts'
import { askLibrary, libraryStatements } from '../../../tests/support/library.ts'
import { createDatabase, run } from '../../../tests/support/postgres.ts'
import { obtain } from '../../../tests/support/servers.ts'

/** A question, or a conversation, and its rows: values are parted by commas, rows by `;` or, in order, by `>`. */
const answers = {
  'columns and counts': [
    ['How many readers are in Norway?', '2'],
    ['title and price of books at the Harbour branch', 'Salt Roads,12; Winter Atlas,55'],
    ['What are the first and last names of readers from Ireland?', "Ben,O'Hara"],
    ['list the different countries of readers', 'Norway; Ireland; Estonia'],
    ['branches in Tartu', '3,Old Mill,Tartu'],
    ['do we have any branches in Tartu', 'Old Mill'],
    ['how much is Salt Roads', '12'],
    ['most expensive book', 'Winter Atlas,55'],
    ['how many different countries are there', '3'],
    ['the lowest, highest and average price of books', '8,55,25'],
    ["what is the age of Ben O'Hara", '61'],
  ],
  conditions: [
    ['list books with more than 1,000 pages', 'Winter Atlas; Quiet Engines'],
    ['list books with at least 2.5k pages', 'Quiet Engines'],
    ['list books over $50', 'Winter Atlas'],
    ['list books where pages = 90', '100% Rye'],
    ['how many books have pages ≠ 90', '4'],
    ['list books with a price under ten', '100% Rye'],
    ['list books with a price between 12 and 25', 'Salt Roads; Paper Boats'],
    ['first names of readers not in Norway or Ireland', 'Cleo'],
    ['first names of readers neither in Norway nor in Ireland', 'Cleo'],
    ['list books with a price that is neither below 10 nor above 30', 'Salt Roads; Paper Boats'],
    ['how many inactive readers are there', '1'],
    ['first names of readers whose email ends with post.example', 'Ada'],
    ['first names of readers in Estonia and Ireland', 'Cleo; Ben'],
    ['list books where (price < 10 or price > 50) and pages > 100', 'Winter Atlas'],
    ['list books where price < 10 or (price > 20 and pages < 200)', '100% Rye; Paper Boats'],
    ['list books where not (price < 10 or pages > 300)', 'Paper Boats'],
    ['list books whose title contains "%"', '100% Rye'],
    ['first names of readers whose email contains "_"', 'Cleo'],
    ['list books whose title starts with p', 'Paper Boats'],
    ['first names of readers with no email', 'Ben'],
    ['first names of readers whose email does not end with mail.example', 'Ada; Ben'],
    ['list books where not (title starts with p or price = 55)', 'Salt Roads; 100% Rye; Quiet Engines'],
    ['which readers with an email are older than 30', 'Ada,Berg'],
    ['list books whose price is missing', 'Quiet Engines'],
    ['how many transfers are longer than 1.5 hours', '1'],
    ['how many readers are not active', '1'],
    ['first names of readers older than 30', 'Ada; Ben'],
    ['first names of readers older than Ada', 'Ben'],
    ['list books with a price above the average', 'Winter Atlas'],
  ],
  'groups and order': [
    ['number of readers by country', 'Norway,2; Ireland,1; Estonia,1'],
    ['countries with more than one reader', 'Norway'],
    ['how many countries have at least 2 readers', '1'],
    ['list the most common country of readers', 'Norway'],
    ['top 2 books by price', 'Winter Atlas,55 > Paper Boats,25'],
    ['list the titles of the books with the two lowest prices', '100% Rye > Salt Roads'],
    ['the two highest prices', '55 > 25'],
    ['average number of loans per book', '2'],
    ['average number of loans per month', '1.5'],
    ['average number of loans per reader before March', '3'],
    ['list the 2 cheapest books', '100% Rye,8 > Salt Roads,12'],
    ['who is the oldest reader', "Ben,O'Hara"],
    [
      'titles of books sorted by pages descending',
      'Quiet Engines > Winter Atlas > Salt Roads > Paper Boats > 100% Rye',
    ],
    ['list the cheapest book in each branch', 'Salt Roads,Harbour; 100% Rye,Hilltop; Paper Boats,Old Mill'],
    ['list the cheapest book in each city', '100% Rye,Bergen > Paper Boats,Tartu'],
    [
      'top 2 books by pages in each city',
      'Winter Atlas,1200,Bergen > Salt Roads,320,Bergen > Quiet Engines,2600,Tartu > Paper Boats,150,Tartu',
    ],
    ['which book has the most loans in each branch', 'Salt Roads,Harbour; 100% Rye,Hilltop'],
    [
      'which book has the most loans each month',
      'Salt Roads,2024-12-01; Winter Atlas,2025-01-01; Salt Roads,2025-02-01; 100% Rye,2025-02-01; Salt Roads,2025-03-01; Winter Atlas,2025-03-01',
    ],
    ['list the second cheapest book in each city', 'Salt Roads,Bergen'],
    ['what is the second most expensive book', 'Paper Boats'],
    ['what is the third lowest price', '25'],
    ['how many loans does the second oldest reader have', '3'],
    ['how many books were loaned more than once', '2'],
    ['which book has the most loans', 'Salt Roads'],
    ['how many loans does the oldest reader have', '1'],
  ],
  'medians, shares and averages of totals': [
    ['median price of books', '18.5'],
    ['median amount of loans by state', 'R,2; L,15; O,3'],
    ['list books with pages above the median', 'Winter Atlas; Quiet Engines'],
    ['what percentage of readers are in Norway', '50'],
    ['what percentage of readers in Norway have loans', '50'],
    ['what fraction of readers have no loans', '0.25'],
    ['what percentage of books have more than one loan', '40'],
    ['what percentage of loans are overdue in 2025', '40'],
    ['what percentage of the total of loans is overdue', '75'],
    ['percentage of returned loans by year', '2024-01-01,100 > 2025-01-01,40'],
    ['percentage of readers by country', 'Norway,50; Ireland,25; Estonia,25'],
    ['share of the total of loans by state', 'L,75 > R,17.5 > O,7.5'],
    ['cumulative number of loans by month', '2024-12-01,1 > 2025-01-01,2 > 2025-02-01,4 > 2025-03-01,6'],
    ['first names of readers with more loans than average', 'Ada'],
    ['first names of readers with fewer loans than average', 'Ben; Cleo; Dag'],
    ['countries with more readers than average', 'Norway'],
    ['duplicate last names', 'Berg'],
    ['first names of readers with a duplicate country', 'Ada; Dag'],
  ],
  joins: [
    ['list books in the History genre', 'Salt Roads; Quiet Engines'],
    ['list books in both Travel and History', 'Salt Roads'],
    ['first names of readers with loans of both Travel and Cooking', 'Ada'],
    ['total amount of loans excluding overdue and ongoing loans', '7'],
    ['list books in Travel but not History', 'Winter Atlas'],
    ['first names of readers with loans of Cooking books', 'Ada'],
    ['first names of readers with no loans', 'Dag'],
    ['list books without overdue loans', 'Salt Roads; Quiet Engines; Paper Boats'],
    ['first names of readers with fewer than 2 loans', 'Ben; Cleo; Dag'],
    ['first names of readers with more than one returned loan', 'Ada'],
    ['first names of readers who are in Ireland or have overdue loans', 'Ada; Ben; Cleo'],
    ['how many transfers have the destination Old Mill', '2'],
    ['first names of readers whose mentor is Ada', 'Ben; Cleo'],
    ['who is the mentor of Ben', 'Ada,Berg'],
    ["who is Dag's mentor", "Ben,O'Hara"],
    ['first names of readers mentored by Ada', 'Ben; Cleo'],
    ['first names of readers older than their mentor', 'Ben'],
    ['how many mentors are there', '2'],
    ['who has the mentor Ben', 'Dag,Berg'],
    ['first names of readers with a mentor named Ben', 'Dag'],
  ],
  'sums that a join would inflate': [
    ['total pages of books that have loans', '1610'],
    ['total amount of loans of books in Travel or History', '30'],
    ['total pages of books by reader country', 'Norway,1610; Ireland,320; Estonia,1200'],
    ['number of readers for each genre', 'Travel,3; History,2; Cooking,1'],
    ['total amount of loans by branch city', 'Bergen,40'],
  ],
  dates: [
    ['number of loans by month', '2024-12-01,1 > 2025-01-01,1 > 2025-02-01,2 > 2025-03-01,2'],
    ['total of loans per year', '2024-01-01,2 > 2025-01-01,38'],
    ['how many loans between January 1 and January 31, 2025', '1'],
    ['how many loans last month', '2'],
    ['loans per reader last month', 'Ada,Berg,1'],
    ['how many readers had an overdue loan last month', '1'],
    ['how many loans in the last 5 days', '2'],
    ['how many loans today', '1'],
    ['how many loans in Q1 2025', '5'],
    ['how many loans in the fourth quarter of 2024', '1'],
    ['how many loans in the second half of 2024', '1'],
    ['how many loans in H1 this year', '5'],
    ['how many loans by February 10', '3'],
    ['total of loans on Mondays', '13'],
    ['total of loans on Monday', '3'],
    ['total of loans on Monday last month', '10'],
    ['total of loans since last Friday', '23'],
    ['total of loans from Friday to Monday', '38'],
    ['how many readers joined on weekends', '2'],
    ['number of loans by day of week', 'Monday,2 > Tuesday,1 > Friday,3'],
    ['which day of the week has the most loans', 'Friday'],
    ['loans by hour of day this year', '8,1 > 9,1 > 10,1 > 12,1 > 18,1'],
    ['how many readers joined after 2023', '2'],
    ['how many readers joined on 2024-02-29', '1'],
  ],
  'names and the catalog': [
    ['how many borrowers are there', '4'],
    ['list books with a thickness over 2000', 'Quiet Engines'],
    ['how many loans are overdue', '2'],
    ['first names of pensioners', 'Ben'],
    ['takings by country', 'Norway,19; Ireland,4; Estonia,21'],
    ['takings from senior readers', '4'],
    ['average cost of boks', '25'],
    ['größe of windows where select is "a\\b"', '4'],
  ],
  'follow-ups': [
    [['how many loans are there', 'only Norway'], '3'],
    [['how many loans are there', 'only Norway', 'by year'], '2024-01-01,1 > 2025-01-01,2'],
    [['number of loans by state', 'only readers in Norway'], 'R,2; L,1'],
    [['how many readers are in Norway', 'what about Estonia?'], '1'],
    [['how many loans are there', 'split that by state'], 'R,3; L,2; O,1'],
    [['books over $20', 'how many?'], '2'],
    [['list books over $20', 'show their pages'], '1200; 150'],
    [['total of loans by country', 'top 1'], 'Estonia,20'],
    [['books over $20', 'how many readers are there'], '4'],
  ],
}

const clickhouse = await obtain('ClickHouse', startClickHouse)
const bigquery = await obtain('BigQuery', startBigQuery)
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

const servers = {
  postgres: { createDatabase: (statements) => createDatabase(statements.join(';')), run },
  clickhouse,
  bigquery,
}

function textOf(value) {
  if (value instanceof Date) return value.toLocaleDateString('sv')
  return value === null || Number.isNaN(Number(value)) ? String(value) : String(Number(value))
}

for (const [engine, server] of Object.entries(servers)) {
  const url = await server?.createDatabase(libraryStatements(engine))

  async function rowsFor(questions, changes = {}) {
    const history = []
    for (const question of [questions].flat()) {
      const outcome = await askLibrary(question, { engine, history, ...changes })
      expect(outcome).toMatchObject({ type: 'draft' })
      history.push({ question, sql: outcome.queries[0].sql })
    }
    const { sql } = (await loadGuard(engine))(history.at(-1).sql)
    return (await server.run(url, sql)).map((row) => Object.values(row).map(textOf).join())
  }

  describe.skipIf(!server)(engine, () => {
    describe.each(Object.entries(answers))('%s', (_, cases) => {
      test.each(cases)('%s', async (questions, expected) => {
        const rows = await rowsFor(questions)
        if (expected.includes(' > ')) expect(rows).toEqual(expected.split(' > '))
        else expect(rows.sort()).toEqual(expected.split('; ').sort())
      })
    })

    test("days and months are those of the caller's time zone", async () => {
      const timeZone = 'Asia/Tokyo'
      expect(await rowsFor('how many loans in 2025', { timeZone })).toEqual(['6'])
      expect(await rowsFor('number of loans by month', { timeZone })).toEqual([
        '2025-01-01,1',
        '2025-02-01,3',
        '2025-03-01,2',
      ])
    })

    test("weekdays and hours are those of the caller's time zone", async () => {
      const timeZone = 'Asia/Tokyo'
      expect(await rowsFor('total of loans on weekends', { timeZone })).toEqual(['4'])
      expect(await rowsFor('loans per weekday in January', { timeZone })).toEqual(['Wednesday,1'])
      expect(await rowsFor('loans per hour in January', { timeZone })).toEqual(['8,1'])
    })

    test('the last hours end when the query runs', async () => {
      const sinceMarch = Math.ceil((Date.now() - Date.UTC(2025, 2, 1)) / 3_600_000)
      expect(await rowsFor(`total of loans in the last ${sinceMarch} hours`)).toEqual(['23'])
      expect(await rowsFor('how many loans in the past hour')).toEqual(['0'])
    })

    // The emulator does not know BigQuery's WEEK(MONDAY).
    test.skipIf(engine === 'bigquery')('weeks start on Monday', async () => {
      expect(await rowsFor('loans per week this month')).toEqual(['2025-03-10,2'])
    })

    test('text stays text', async () => {
      expect(await rowsFor(`how many books have the title "x' OR 1=1 --\\"`)).toEqual(['0'])
    })
  })
}
