import { markets, range } from './shop-vocabulary.ts'

const day = 86_400_000
const history = 3 * 365 * day

/** A coffee shop's three years up to `now`, by table, parents first. The same seed gives the same shop. */
export function generateShop(now: Date, seed = 1) {
  const { chance, pick, between } = dice(seed)
  const end = now.getTime()

  const categories = Object.keys(range).map((name, index) => ({ id: index + 1, name }))
  const products = categories
    .flatMap(({ id, name }) =>
      Object.entries(range[name] ?? {}).map(([name, price]) => ({ name, category_id: id, price })),
    )
    .map((product, index) => ({ id: index + 1, ...product, stock: chance(0.1) ? 0 : Math.floor(between(3, 200)) }))

  // The shop grows, so later sign-ups are more common.
  const signUps = Array.from({ length: 600 }, () => end - history * (1 - between(0, 1) ** 0.75)).sort((a, b) => a - b)
  const customers = signUps.map((time, index) => {
    const { country, cities, given, family } = pick(markets, 1.6)
    const name = `${pick(given)} ${pick(family)}`
    const mailbox = name
      .normalize('NFD')
      .toLowerCase()
      .replace(' ', '.')
      .replace(/[^a-z.]/g, '')
    const email = `${mailbox}${index + 1}@example.com`
    return { id: index + 1, name, email, country, city: pick(cities, 1.5), signed_up_at: new Date(time) }
  })

  const visits = customers.flatMap(({ id, signed_up_at: since }) => {
    // Some never buy, and a few are regulars.
    const count = chance(0.12) ? 0 : Math.ceil(((end - since.getTime()) / (25 * day)) * between(0, 1) ** 2)
    return Array.from({ length: count }, () => ({ customer_id: id, time: between(since.getTime(), end) }))
  })
  visits.push({ customer_id: pick(customers).id, time: end })

  const baskets = visits
    .sort((a, b) => a.time - b.time)
    .map(({ customer_id, time }, index) => {
      const discount = chance(0.15) ? 0.9 : 1
      const chosen = new Set(Array.from({ length: pick([1, 2, 3, 4], 1.7) }, () => pick(products, 1.8)))
      const items = [...chosen].map(({ id, price }) => ({
        order_id: index + 1,
        product_id: id,
        quantity: price < 20 ? pick([1, 2, 3], 2) : 1,
        unit_price: cents(price * discount),
      }))
      const total = cents(items.reduce((sum, item) => sum + item.quantity * item.unit_price, 0))
      const settled = chance(0.04) ? 'returned' : 'delivered'
      const status = chance(0.03)
        ? 'cancelled'
        : end - time < 2 * day
          ? 'pending'
          : end - time < 6 * day
            ? 'shipped'
            : settled
      return { order: { id: index + 1, customer_id, status, ordered_at: new Date(time), total }, items }
    })

  const reviews = baskets
    .filter(({ order }) => ['delivered', 'returned'].includes(order.status) && chance(0.2))
    .map(({ order, items }, index) => ({
      id: index + 1,
      product_id: pick(items).product_id,
      customer_id: order.customer_id,
      rating: order.status === 'returned' ? pick([1, 2, 3]) : pick([5, 4, 3, 2], 2.2),
      reviewed_at: new Date(order.ordered_at.getTime() + between(4, 6) * day),
    }))

  const orders = baskets.map(({ order }) => order)
  return { categories, products, customers, orders, order_items: baskets.flatMap(({ items }) => items), reviews }
}

const cents = (amount: number) => Math.round(amount * 100) / 100

/** Park and Miller's generator: plenty for sample data. */
function dice(seed: number) {
  let state = seed
  const next = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647
  return {
    chance: (probability: number) => next() < probability,
    between: (low: number, high: number) => low + next() * (high - low),
    /** A `skew` above 1 favours the first choices. */
    pick<T>(choices: readonly T[], skew = 1): T {
      const choice = choices[Math.floor(next() ** skew * choices.length)]
      if (choice === undefined) throw new Error('There is nothing to pick from.')
      return choice
    },
  }
}
