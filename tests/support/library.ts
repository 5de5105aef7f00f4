// A small lending library for the rules translator's tests: one set of rows, in any of the three engines.
import { noKnowledge } from '../../shared/schema/knowledge.ts'
import { rulesTranslator } from '../../control-plane/translate/rules/translator.ts'
import { dialects } from '../../shared/sql/dialect.ts'

const types = {
  int: { field: { type: 'integer' }, postgres: 'integer', clickhouse: 'Int32', bigquery: 'INT64' },
  money: { field: { type: 'float' }, postgres: 'float8', clickhouse: 'Float64', bigquery: 'FLOAT64' },
  text: { field: { type: 'string' }, postgres: 'text', clickhouse: 'String', bigquery: 'STRING' },
  bool: { field: { type: 'bool' }, postgres: 'boolean', clickhouse: 'Bool', bigquery: 'BOOL' },
  date: { field: { type: 'date' }, postgres: 'date', clickhouse: 'Date32', bigquery: 'DATE' },
  instant: {
    field: { type: 'datetime' },
    postgres: 'timestamptz',
    clickhouse: "DateTime('UTC')",
    bigquery: 'TIMESTAMP',
  },
}

/** A column is `name: type`, with `?` when it can be null and `>table` when it refers to that table's id. */
const tables = {
  branches: {
    columns: { id: 'int', name: 'text', city: 'text' },
    rows: [
      [1, 'Harbour', 'Bergen'],
      [2, 'Hilltop', 'Bergen'],
      [3, 'Old Mill', 'Tartu'],
    ],
  },
  readers: {
    columns: {
      id: 'int',
      firstName: 'text',
      lastName: 'text',
      country: 'text',
      age: 'int?',
      email: 'text?',
      is_active: 'bool',
      joined_on: 'date',
      mentor_id: 'int?>readers',
    },
    rows: [
      [1, 'Ada', 'Berg', 'Norway', 34, 'ada@post.example', true, '2023-01-15', null],
      [2, 'Ben', "O'Hara", 'Ireland', 61, null, true, '2023-06-30', 1],
      [3, 'Cleo', 'Tamm', 'Estonia', 19, 'cleo_t@mail.example', false, '2024-02-29', 1],
      [4, 'Dag', 'Berg', 'Norway', null, 'dag@mail.example', true, '2024-11-02', 2],
    ],
  },
  books: {
    columns: { id: 'int', title: 'text', price: 'money?', pages: 'int', branch_id: 'int>branches' },
    rows: [
      [1, 'Salt Roads', 12, 320, 1],
      [2, 'Winter Atlas', 55, 1200, 1],
      [3, '100% Rye', 8, 90, 2],
      [4, 'Quiet Engines', null, 2600, 3],
      [5, 'Paper Boats', 25, 150, 3],
    ],
  },
  genres: {
    columns: { id: 'int', name: 'text' },
    rows: [
      [1, 'Travel'],
      [2, 'History'],
      [3, 'Cooking'],
    ],
  },
  book_genres: {
    columns: { book_id: 'int>books', genre_id: 'int>genres' },
    rows: [
      [1, 1],
      [1, 2],
      [2, 1],
      [3, 3],
      [4, 2],
    ],
  },
  loans: {
    columns: {
      id: 'int',
      reader_id: 'int?>readers',
      book_id: 'int>books',
      state: 'text',
      amount: 'money',
      loaned_at: 'instant',
    },
    rows: [
      [1, 1, 1, 'R', 2, '2024-12-31 23:30:00'],
      [2, 1, 2, 'R', 4, '2025-01-31 18:00:00'],
      [3, 1, 3, 'L', 10, '2025-02-10 09:00:00'],
      [4, 2, 1, 'O', 3, '2025-03-10 12:00:00'],
      [5, 3, 2, 'L', 20, '2025-03-14 08:00:00'],
      [6, null, 1, 'R', 1, '2025-02-28 10:00:00'],
    ],
  },
  transfers: {
    columns: {
      id: 'int',
      source_id: 'int>branches',
      destination_id: 'int>branches',
      pickup_city: 'text',
      dropoff_city: 'text',
      duration_minutes: 'int',
    },
    rows: [
      [1, 1, 2, 'Oslo', 'Riga', 30],
      [2, 1, 3, 'Riga', 'Oslo', 90],
      [3, 2, 3, 'Oslo', 'Turku', 95],
    ],
  },
  Window: {
    columns: { id: 'int', select: 'text', Größe: 'int' },
    rows: [
      [1, 'a\\b', 4],
      [2, 'plain', 9],
    ],
  },
}

const loanStates = [
  { value: 'O', alias: 'ongoing' },
  { value: 'R', alias: 'returned' },
  { value: 'L', alias: 'overdue' },
]

const columnsOf = (table) =>
  Object.entries(table.columns).map(([name, spec]) => {
    const [, type, nullable, target] = /^(\w+)(\?)?(?:>(\w+))?$/.exec(spec)
    return { name, type, nullable, target }
  })

export function librarySchema(engine = 'postgres') {
  const describe = ([name, table]) => ({
    name,
    typing: 'strict',
    alias: name === 'readers' ? 'borrower' : undefined,
    primaryKey: 'id' in table.columns ? ['id'] : Object.keys(table.columns),
    fields: columnsOf(table).map(({ name, type, nullable }) => {
      const field = name === 'state' ? { type: 'enum', variants: loanStates } : types[type].field
      return {
        name,
        alias: name === 'pages' ? 'thickness' : undefined,
        ...(nullable ? { type: 'nullable', value: field } : field),
      }
    }),
    foreignKeys: columnsOf(table)
      .filter(({ target }) => target)
      .map(({ name, target }) => ({ columns: [name], table: target, references: ['id'] })),
  })
  return { default_engine: { type: engine }, schema: { tables: Object.entries(tables).map(describe) } }
}

export function libraryStatements(engine) {
  const { identifier, string } = dialects[engine]
  const literal = (value, type) => {
    if (typeof value !== 'string') return String(value)
    return type === 'instant' && engine !== 'clickhouse' ? string(`${value}+00`) : string(value)
  }
  return Object.entries(tables).flatMap(([name, table]) => {
    const columns = columnsOf(table)
    const definitions = columns.map(({ name, type, nullable }) => {
      const native = types[type][engine]
      return `${identifier(name)} ${nullable && engine === 'clickhouse' ? `Nullable(${native})` : native}`
    })
    const rows = table.rows.map((row) => `(${row.map((value, index) => literal(value, columns[index].type))})`)
    return [
      `CREATE TABLE ${identifier(name)} (${definitions})${engine === 'clickhouse' ? ' ENGINE = Memory' : ''}`,
      `INSERT INTO ${identifier(name)} VALUES ${rows}`,
    ]
  })
}

/** Every value of three letters or more that the question has word for word. */
function matchesIn(question) {
  return Object.entries(tables).flatMap(([table, { columns, rows }]) =>
    Object.keys(columns).flatMap((column, index) =>
      [...new Set(rows.map((row) => row[index]))].flatMap((value) => {
        const start =
          columns[column].startsWith('text') && value?.length > 2
            ? question.toLowerCase().indexOf(value.toLowerCase())
            : -1
        return start < 0 ? [] : [{ table, column, value, start, end: start + value.length, kind: 'exact' }]
      }),
    ),
  )
}

const libraryKnowledge = {
  ...noKnowledge,
  glossary: [
    { term: 'senior reader', synonyms: ['pensioner'], table: 'readers', condition: 'age >= 60 -- by the statutes' },
  ],
  metrics: [{ name: 'takings', table: 'loans', expression: 'sum(amount) + count(id)' }],
  examples: [{ question: 'What is the motto?', sql: "SELECT 'Read on'" }],
}

const schemas = Object.fromEntries(Object.keys(dialects).map((engine) => [engine, librarySchema(engine)]))

/** Asks on Friday 14 March 2025. */
export function askLibrary(question, { engine = 'postgres', ...changes } = {}) {
  const schema = changes.schema ?? schemas[engine]
  const context = {
    question,
    schema,
    knowledge: libraryKnowledge,
    tables: schema.schema.tables,
    values: { matches: matchesIn(question), index: 'ready' },
    samples: new Map(),
    history: [],
    today: '2025-03-14',
    timeZone: 'UTC',
    allowClarification: false,
    rejected: [],
    ...changes,
  }
  return rulesTranslator.translate(context, new AbortController().signal)
}
