import { list, type Grade, type NameWords } from './vocabulary.ts'

/** Rows of lists, one a line. */
const rows = (text: string) => text.trim().split('\n').map(list)

const pairs = (text: string) => rows(text).map(([first = '', ...rest]): [string, string[]] => [first, rest])

/** A scale that starts with `-` falls as the adjective rises. */
function opposites(more: [string, string], less: [string, string], scales: string): Grade[] {
  const grade = ([comparative, superlative]: [string, string], sign: 1 | -1): Grade => ({
    comparative: list(comparative),
    superlative: list(superlative),
    scales: list(scales).map((word) => (word.startsWith('-') ? [word.slice(1), sign === 1 ? -1 : 1] : [word, sign])),
  })
  return [grade(more, 1), grade(less, -1)]
}

const abbreviations = `acct account, addr address, amt amount, avg average, bal balance, cat category, cnt count, crs course,
  cust customer, dept department, desc description, descr description, dest destination, dob birth date, dt date,
  emp employee, fname first name, lname last name, mname middle name, hr hour, hrs hour, img image, lang language,
  lat latitude, lng longitude, lon longitude, loc location, max maximum, min minimum, mgr manager, msg message, nbr number,
  no number, nr number, num number, org organization, pct percentage, prod product, qty quantity, src source,
  tel phone, telephone phone, ts time, txn transaction, yr year, abbrev abbreviation, abbr abbreviation, info information,
  identifier id, ids id, birthday birth date, birthdate birth date, surname last name, forename first name, born birth,
  organisation organization, colour color, postcode postal code, percent percentage`

export const names: NameWords = {
  abbreviations: Object.fromEntries(
    list(abbreviations).map((entry) => [entry.slice(0, entry.indexOf(' ')), entry.slice(entry.indexOf(' ') + 1)]),
  ),
  synonyms: rows(`
    customer, client, buyer, shopper, purchaser, patron
    employee, staff, worker, personnel
    company, firm, enterprise, corporation, business, organization
    supplier, vendor, seller, provider
    manufacturer, maker, producer
    product, item, merchandise, goods
    order, purchase
    invoice, bill
    booking, reservation
    store, shop, outlet
    country, nation
    city, town
    state, province
    location, place, venue, site
    zip, postal
    price, cost, fee, charge
    salary, wage, pay, earning, income
    type, kind, category
    name, title
    sex, gender
    job, occupation, profession
    teacher, instructor, lecturer
    student, pupil
    course, curriculum
    author, writer
    movie, film
    song, track
    car, vehicle, automobile, auto
    ship, vessel, boat
    aircraft, plane, airplane
    doctor, physician
    medicine, drug, medication
    paper, publication, article
    picture, photo, image
    comment, note, remark
    description, summary
    result, outcome
    rating, score, star
    duration, length
    quantity, amount
    number, count
    start, begin
    end, finish
    source, origin
    phone, mobile, cell
    email, mail
    profit, gain
    department, division
    competition, contest
    match, game
    leader, head, chief
    manager, boss, supervisor
    award, prize
    topic, subject, theme
    founded, established, creation, foundation
    rank, ranking
    first, given
    last, family
    lawyer, attorney
    child, kid
    painting, artwork
    hotel, inn
    apartment, flat
    college, university
    exam, examination
    illness, disease
    problem, issue
    error, fault, defect
    refund, reimbursement
    discount, rebate
    expense, expenditure
    shipment, delivery, consignment
    warehouse, depot
    factory, plant
    contract, agreement
    message, notification
    task, chore
    goal, target, objective
    audience, spectator
    guest, visitor
    tenant, renter
    road, street
    team, squad
    coach, trainer
    speed, velocity
    height, stature
    weight, mass
    altitude, elevation
    brand, marque`),
  hints: Object.fromEntries(
    pairs(`
    buy, order, purchase, sale, invoice
    bought, order, purchase, sale, invoice
    purchased, order, sale, invoice
    sold, order, sale, invoice
    sale, order, invoice
    paid, payment
    rated, review
    value, total, amount
    worth, total, amount, value
    amount, total
    code, id, number
    id, code, number
    
    person, population, customer, user, employee
    length, millisecond, second, minute
    duration, millisecond, second, minute
    resident, population
    inhabitant, population
    nation, nationality
    country, nationality
    nationality, country
    aged, age
    earn, salary
    weigh, weight
    weighed, weight
    weighing, weight
    costing, price
    joined, signed, signup, registered, hire
    registered, signed, signup, joined
    signup, signed
    departing, source, origin, departure
    depart, source, origin, departure
    leaving, source, origin, departure
    arriving, destination, arrival
    arrive, destination, arrival
    landing, destination, arrival`),
  ),
  connectors: list('of, the'),
  silent: list(
    'up, ref, all, tbl, dim, fact, of, the, is, if, has, in, at, on, by, to, for, yn, flag, data, list, information, other, and, or, a',
  ),
  tails: list(
    'code, name, description, number, count, value, amount, text, detail, address, date, time, year, cm, kg, km, ms, mb, gb, usd, eur',
  ),
  parts:
    list(`name, code, date, time, type, number, year, count, total, price, amount, area, rate, status, title, address, city,
    country, state, first, last, full, point, form, size, description, level, value, rating, phone, birth, start, end, abbrev`),
  negatingPrefixes: list('un, in, non'),
  wholes: list(
    `nickname, username, filename, discount, account, capacity, ethnicity, velocity, electricity, update, candidate, mandate, platform, uniform, estate, corporate, accelerate, separate, attend, weekend, legend, friend, dividend, spend, trend, paid, valid, grid, liquid, barcode, lifetime, overtime, prototype`,
  ),
  marks: {
    key: list('id, key, uuid, code'),
    label: list('name, title, label, subject'),
    givenName: list('first, given'),
    familyName: list('last, family'),
    flag: list('is, if, has, yn, flag'),
    year: list('year, founded, established'),
    age: list('age'),
    birth: list('birth'),
    anniversary: list('birthday'),
    origin: list('origin, source, pickup, departure'),
    destination: list('destination, dropoff, arrival'),
    percentage: list('percentage'),
    moment: list('date, time'),
    defining: list('scheduled, occurred, issued, placed, filed, posted'),
    created: list('created, creation, signed, signup, registered, joined, start, started, hire, hired'),
    incidental: list('updated, modified, deleted, birth, last, expires, expiry, end, termination'),
    price: list('price, cost, fee'),
    pay: list('salary, wage, earning, price, cost'),
    amount: list('total, amount, revenue, sale, value'),
    quantity: list('quantity, unit'),
    tally: list('number, count, total'),
    person: list('person, customer, user, employee, student, member, author'),
    count: list('count'),
    description: list('description, detail'),
    staff: list('employee, staff, worker'),
    contact: list('email, mail, phone, mobile, cell, fax, room, zip, postal, ip, web, extension, contact'),
    rank: list('rank, ranking'),
    rating: list('rating, star'),
    position: list(
      'year, season, rank, ranking, floor, section, level, grade, zip, postal, phone, fax, extension, room, version',
    ),
    additive: list(
      'profit, budget, population, stock, balance, capacity, attendance, enrollment, credit, spend, tax, mrr, arr',
    ),
    averaged: list(
      'price, cost, fee, rating, star, score, rate, percentage, average, age, height, weight, salary, duration',
    ),
  },
  grades: [
    ...opposites(['older', 'oldest, eldest'], ['younger', 'youngest'], 'age, -birth'),
    ...opposites(
      ['newer, more recent, later', 'newest, latest, most recent, most recently, last'],
      ['older, earlier', 'oldest, earliest, first'],
      '@date',
    ),
    ...opposites(
      ['more expensive, pricier, costlier', 'most expensive, priciest, costliest, most costly, most pricey'],
      ['cheaper, less expensive', 'cheapest, least expensive'],
      'price, cost, fee, total, amount',
    ),
    ...opposites(
      ['taller, higher', 'tallest, highest'],
      ['shorter, lower', 'shortest, lowest'],
      'height, elevation, altitude',
    ),
    ...opposites(
      ['longer', 'longest'],
      ['shorter', 'shortest'],
      'length, duration, distance, minute, second, millisecond',
    ),
    ...opposites(
      ['better paid', 'highest paid, best paid, top paid'],
      ['worse paid', 'lowest paid, worst paid, least paid'],
      'salary, wage, pay',
    ),
    ...opposites(['heavier', 'heaviest'], ['lighter', 'lightest'], 'weight'),
    ...opposites(['faster', 'fastest'], ['slower', 'slowest'], 'speed'),
    ...opposites(
      ['larger, bigger', 'largest, biggest'],
      ['smaller', 'smallest'],
      'size, area, capacity, total, amount',
    ),
    ...opposites(
      ['more populous', 'most populous, most populated'],
      ['less populous', 'least populous, least populated'],
      'population',
    ),
    ...opposites(['better', 'best'], ['worse', 'worst'], 'rating, score'),
  ],
  codes: [
    {
      words: list('female, females, woman, women, girl, girls'),
      columns: list('sex, gender'),
      values: list('f, female'),
    },
    { words: list('male, males, man, men, boy, boys'), columns: list('sex, gender'), values: list('m, male') },
  ],
  stocks: { columns: list('stock, inventory'), none: list('out of stock, sold out'), some: list('in stock') },
  yes: list('1, t, true, y, yes'),
  questions: Object.fromEntries(
    pairs(`
    how old, age
    how tall, height
    how heavy, weight
    how long, length, duration
    how much is, price
    how much are, price
    when, @date
    date, @date
    dates, @date
    where, location, address`),
  ),
  arrivals: list('sign up, signs up, signed up, signing up, join, joins, joined, register, registered'),
  reporting: { verbs: list('report to, reports to, reporting to'), superiors: list('manager, boss, supervisor') },
  measures: {
    revenue: list(
      'revenue, sales, turnover, spend, spent, spending, spends, money spent, amount spent, sales revenue, sell',
    ),
    units: list(
      'units sold, items sold, products sold, units were sold, items were sold, quantity sold, units, copies sold',
    ),
    bestSelling: list('best selling, bestselling, top selling, most sold'),
    worstSelling: list('worst selling, least sold'),
    headcount: list('headcount, head count'),
    fullName: list('name, names, full name, full names'),
  },
}
