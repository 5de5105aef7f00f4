import { randomBytes } from 'node:crypto'
import pg from 'pg'
import { generateShop } from './shop-data.ts'

const schema = `
  CREATE TYPE order_status AS ENUM ('pending', 'shipped', 'delivered', 'returned', 'cancelled');
  CREATE TABLE categories (id integer PRIMARY KEY, name text NOT NULL UNIQUE);
  CREATE TABLE products (
    id integer PRIMARY KEY,
    name text NOT NULL,
    category_id integer NOT NULL REFERENCES categories,
    price numeric(8, 2) NOT NULL,
    stock integer NOT NULL
  );
  CREATE TABLE customers (
    id integer PRIMARY KEY,
    name text NOT NULL,
    email text NOT NULL UNIQUE,
    country text NOT NULL,
    city text NOT NULL,
    signed_up_at timestamptz NOT NULL
  );
  CREATE TABLE orders (
    id integer PRIMARY KEY,
    customer_id integer NOT NULL REFERENCES customers,
    status order_status NOT NULL,
    ordered_at timestamptz NOT NULL,
    total numeric(10, 2) NOT NULL
  );
  CREATE TABLE order_items (
    order_id integer REFERENCES orders,
    product_id integer REFERENCES products,
    quantity integer NOT NULL,
    unit_price numeric(8, 2) NOT NULL,
    PRIMARY KEY (order_id, product_id)
  );
  CREATE TABLE reviews (
    id integer PRIMARY KEY,
    product_id integer NOT NULL REFERENCES products,
    customer_id integer NOT NULL REFERENCES customers,
    rating integer NOT NULL,
    reviewed_at timestamptz NOT NULL
  );
  CREATE INDEX ON orders (customer_id);
  CREATE INDEX ON orders (ordered_at);
  COMMENT ON COLUMN orders.total IS 'What the customer paid, in euros';
  COMMENT ON COLUMN products.price IS 'The list price, in euros';
  COMMENT ON COLUMN order_items.unit_price IS 'The price paid for one, after any discount';
  COMMENT ON COLUMN reviews.rating IS 'From 1 to 5 stars';`

/** Fills an empty database with a shop, and returns the URL of a role that can only read it. */
export async function createShop(adminUrl: string, now = new Date()): Promise<string> {
  const reader = Object.assign(new URL(adminUrl), { username: 'reader', password: randomBytes(16).toString('hex') })
  const client = new pg.Client(adminUrl)
  await client.connect()
  try {
    await client.query(schema)
    for (const [table, rows] of Object.entries(generateShop(now))) {
      const insert = `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`
      await client.query(insert, [JSON.stringify(rows)])
    }
    await client.query(`
      ANALYZE;
      CREATE ROLE reader LOGIN PASSWORD '${reader.password}';
      GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader`)
  } finally {
    await client.end()
  }
  return reader.href
}
